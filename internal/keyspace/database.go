package keyspace

import "maps"

// The methods here need every shard held.

// Databases returns the number of databases.
func (tx *Tx) Databases() int { return len(tx.ks.slots) }

func (tx *Tx) tableOf(s *Shard, db int, k kind) *keyTable {
	return &s.tables[tx.ks.slots[db]*kindCount+uint16(k)]
}

// Count returns the number of keys in a database, and of those that will expire.
func (tx *Tx) Count(db int) (keys, expiring int) {
	for s := range tx.holder.States {
		t := tx.tableOf(s, db, kindKey)
		keys, expiring = keys+t.len, expiring+t.expiring
	}
	return keys, expiring
}

// ShardStats describes one shard.
type ShardStats struct {
	Keys, Memory int
	Expired      uint64 // keys, ever
	// Commands have run while the shard was held, in Mailed batches away from the loops.
	Commands, Mailed uint64
}

// Stats describes shard i.
func (tx *Tx) Stats(i int) ShardStats {
	s := tx.holder.State(i)
	stats := ShardStats{Memory: s.usage.total, Expired: s.expired, Commands: s.commands, Mailed: s.mailed}
	for db := range tx.Databases() {
		stats.Keys += tx.tableOf(s, db, kindKey).len
	}
	return stats
}

func (tx *Tx) holdsAnything(db int) bool {
	for s := range tx.holder.States {
		for k := range kind(kindCount) {
			if tx.tableOf(s, db, k).len > 0 {
				return true
			}
		}
	}
	return false
}

// Flush empties a database, its queue records and policies included.
func (tx *Tx) Flush(db int) {
	ks := tx.ks
	tx.WillChange()
	for s := range tx.holder.States {
		clear(s.husks[:])
	}
	if !tx.holdsAnything(db) {
		return
	}
	tx.breakWatchesOn(db, db)
	tx.effects.start(opFlush, 0).uint(uint64(db))
	slot := ks.slots[db]
	elsewhere := func(e *entry) bool { return e.table/kindCount != slot }
	for s := range tx.holder.States {
		tx.forgetAll(s, elsewhere)
		s.alarms.Keep(elsewhere)
		maps.DeleteFunc(s.resident, func(e *entry, _ struct{}) bool { return !elsewhere(e) })
		for k := range kind(kindCount) {
			t := tx.tableOf(s, db, k)
			s.usage = s.usage.minus(t.usage)
			*t = keyTable{}
		}
	}
	if ks.opts.Journal != nil {
		for k := range uint64(kindCount) {
			ks.dropped = append(ks.dropped, ks.spaces[slot]*kindCount+k)
		}
		ks.memory.freed.Add(flushWeight)
	}
	ks.lastSpace++
	ks.spaces[slot] = ks.lastSpace
	tx.holder.SignalAll()
}

// flushWeight is what a flush counts for in Freed. Its true size would take a
// walk over every key, so it is taken to be worth a checkpoint soon.
const flushWeight = 64 << 20

// Swap exchanges two databases. Waiters and watchers stay where they are.
func (tx *Tx) Swap(a, b int) {
	if a == b {
		return
	}
	ks := tx.ks
	tx.WillChange()
	tx.breakWatchesOn(a, b)
	tx.breakWatchesOn(b, a)
	tx.effects.start(opSwap, 0).uint(uint64(a)).uint(uint64(b))
	ks.slots[a], ks.slots[b] = ks.slots[b], ks.slots[a]
	ks.databases[ks.slots[a]], ks.databases[ks.slots[b]] = a, b
	tx.holder.SignalAll()
}
