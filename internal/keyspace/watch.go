package keyspace

import (
	"slices"
	"sync/atomic"

	"quern/shard"
)

// Watch is the keys that one client watches. Its methods belong to that client;
// any holder may break it.
type Watch struct {
	keys   []watchKey
	shards shard.Set
	broken atomic.Bool
}

type watchKey struct {
	db   int
	name string
}

// Len returns the number of watched keys.
func (w *Watch) Len() int { return len(w.keys) }

// Shards returns the shards that Intact and Unwatch need held.
func (w *Watch) Shards() *shard.Set { return &w.shards }

// Watch adds a key to w.
func (tx *Tx) Watch(w *Watch, name []byte) {
	tx.Lookup(name) // a key that has already expired must not break the watch later
	s, key := tx.address(tx.DB, kindKey, name).shard, watchKey{tx.DB, string(name)}
	if !slices.Contains(s.watches[key], w) {
		s.watches[key] = append(s.watches[key], w)
		w.keys = append(w.keys, key)
		w.shards.Add(s.index)
	}
}

// Intact reports whether no watched key has changed or expired.
func (tx *Tx) Intact(w *Watch) bool {
	for _, key := range w.keys {
		tx.LookupIn(key.db, []byte(key.name))
	}
	return !w.broken.Load()
}

// Unwatch empties w.
func (tx *Tx) Unwatch(w *Watch) {
	for _, key := range w.keys {
		s := tx.address(key.db, kindKey, []byte(key.name)).shard
		if rest := slices.DeleteFunc(s.watches[key], func(o *Watch) bool { return o == w }); len(rest) > 0 {
			s.watches[key] = rest
		} else {
			delete(s.watches, key)
		}
	}
	w.keys, w.shards = nil, shard.Set{}
	w.broken.Store(false)
}

func (s *Shard) breakWatches(key watchKey) {
	for _, w := range s.watches[key] {
		w.broken.Store(true)
	}
}

// breakWatchesOn breaks the watches in db on names that exist in either database.
func (tx *Tx) breakWatchesOn(db, other int) {
	for s := range tx.holder.States {
		for key := range s.watches {
			name := []byte(key.name)
			if key.db == db && (tx.LookupIn(db, name).Exists() || tx.LookupIn(other, name).Exists()) {
				s.breakWatches(key)
			}
		}
	}
}
