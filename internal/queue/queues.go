package queue

import (
	"log/slog"
	"math/rand/v2"
	"sync/atomic"

	"quern/internal/keyspace"
)

// Queues is the queue layer of a server.
type Queues struct {
	log      *slog.Logger
	boot     uint64
	policies []*policies // by database; read with any shard held, written with all
	used     atomic.Bool // some queue has had a record

	newcomers newcomers

	stuck      atomic.Int64
	lastReport atomic.Int64
}

// New returns the queue layer of ks.
func New(ks *keyspace.Keyspace, databases int, log *slog.Logger) *Queues {
	qs := &Queues{log: log, boot: rand.Uint64() >> 8, policies: make([]*policies, databases)}
	ks.SetKeeper(qs)
	return qs
}

// Delete deletes a key of any type, and any delayed jobs for that name. It
// reports whether there was a key.
func (qs *Queues) Delete(tx *keyspace.Tx, name []byte) bool {
	if qs.used.Load() {
		if r := tx.Queue(name); r.Exists() {
			stateOf(r).dropDelayed(r)
		}
	}
	return tx.Lookup(name).Delete()
}

// Flush empties a database.
func (qs *Queues) Flush(tx *keyspace.Tx, db int) {
	tx.Flush(db)
	qs.policies[db] = nil
}

// Swap exchanges two databases, with their policies.
func (qs *Queues) Swap(tx *keyspace.Tx, a, b int) {
	tx.Swap(a, b)
	qs.policies[a], qs.policies[b] = qs.policies[b], qs.policies[a]
}
