package keyspace

import (
	"math"
	"math/rand/v2"
)

// The methods here need every shard held.

// Scan visits about count keys from a cursor on, and returns the next cursor, or
// zero at the end. A key that exists throughout a scan is visited exactly once.
// visit must not add or delete keys.
func (tx *Tx) Scan(cursor uint64, count int, visit func(Key)) uint64 {
	return tx.scan(cursor, count, []kind{kindKey}, func(k Key) {
		if !k.Expired() {
			visit(k)
		}
	})
}

// ScanQueues is Scan over both keys and queue records. A name that is both, or
// changes from one to the other, falls within one call.
func (tx *Tx) ScanQueues(cursor uint64, count int, key func(Key), queue func(Record)) uint64 {
	return tx.scan(cursor, count, []kind{kindKey, kindQueue}, func(k Key) {
		if k.kind() == kindQueue {
			queue(Record{k})
		} else if !k.Expired() || k.AsList().Leases() > 0 {
			key(k)
		}
	})
}

// Policies visits the policies of the database.
func (tx *Tx) Policies(visit func(Record)) {
	tx.scan(0, math.MaxInt, []kind{kindPolicy}, func(k Key) { visit(Record{k}) })
}

// scan walks tables of several kinds in step. A cursor is a shard and a position.
func (tx *Tx) scan(cursor uint64, count int, kinds []kind, visit func(Key)) uint64 {
	i, position := cursor>>32, uint32(cursor)
	for i < uint64(tx.ks.group.Len()) {
		if count <= 0 {
			return i<<32 | uint64(position)
		}
		s := tx.holder.State(int(i))
		var next uint32 // the nearest end of a bucket; zero is the farthest
		for _, k := range kinds {
			if end := tx.tableOf(s, tx.DB, k).scan(position, func(*entry) {}); end-1 < next-1 {
				next = end
			}
		}
		for _, k := range kinds {
			tx.tableOf(s, tx.DB, k).scan(position, func(e *entry) {
				if e.position() <= next-1 {
					count--
					visit(Key{tx, s, e})
				}
			})
		}
		if position = next; next == 0 {
			i++
		}
	}
	return 0
}

// Random returns a random key, which is missing if the database is empty.
func (tx *Tx) Random() Key {
	for {
		keys, _ := tx.Count(tx.DB)
		if keys == 0 {
			return Key{}
		}
		n := rand.IntN(keys)
		for s := range tx.holder.States {
			t := tx.tableOf(s, tx.DB, kindKey)
			if n -= t.len; n >= 0 {
				continue
			}
			if k := (Key{tx, s, t.random()}); !k.expireIfDue() {
				return k
			}
			break
		}
	}
}
