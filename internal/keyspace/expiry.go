package keyspace

import (
	"errors"
	"math"

	"quern/internal/due"
	"quern/shard"
)

// alarmsPerTurn bounds the work between two releases of a shard.
const alarmsPerTurn = 64

// Keeper is the queue layer, to which the keyspace hands the alarms that are
// about jobs. Each method does a bounded amount of work on a shard's goroutine,
// and is called again for as long as the alarm is due. It may return ErrMore.
type Keeper interface {
	// QueueDue is called after the time given to [Record.WakeAt].
	QueueDue(tx *Tx, r Record) error
	// LeasesDue is called when a lease may have run out, and when a list
	// with leases has expired: it is deleted only once they have all ended.
	LeasesDue(tx *Tx, l List) error
}

// SetKeeper must be called before the shards' goroutines start.
func (ks *Keyspace) SetKeeper(k Keeper) { ks.keeper = k }

// Expiry returns when the key expires, in Unix milliseconds, or zero for never.
func (k Key) Expiry() int64 {
	if k.e == nil || k.e.expiry == 0 {
		return 0
	}
	return k.shard.alarms.At(k.e.expiry)
}

// SetExpiry makes the key expire after a time in Unix milliseconds, or never if
// that is zero. It does not delete a key whose time has passed.
func (k Key) SetExpiry(at int64) {
	k.touch()
	k.log(opExpiry).uint(uint64(at))
	k.putExpiry(at)
}

func (k Key) putExpiry(at int64) {
	if at == 0 {
		k.clearExpiry()
		return
	}
	if k.e.expiry == 0 {
		k.table().expiring++
	}
	k.setAlarm(&k.e.expiry, at)
}

func (k Key) clearExpiry() {
	if k.e.expiry != 0 {
		k.table().expiring--
		k.shard.alarms.Remove(k.e.expiry)
	}
}

// setAlarm has the entry seen to once a millisecond has passed. It never
// puts the shard's timer back: one idle ring costs less.
func (k Key) setAlarm(place *due.Place, at int64) {
	s := k.shard
	s.alarms.Set(due.Item[*entry]{Value: k.e, At: at, Place: place})
	if next := s.timer.At(); next == 0 || at < next-1 {
		k.tx.holder.Schedule(s.index, &s.timer, after(at))
	}
}

func after(at int64) int64 { return min(max(at, 0), math.MaxInt64-1) + 1 }

// Expired reports whether the key's time has passed.
func (k Key) Expired() bool {
	return k.e.expiry != 0 && k.Expiry() < k.tx.Now && !k.tx.replaying
}

// expireIfDue deletes an expired key. A list with leases is left for the keeper,
// whose alarm is due too: its jobs must go home in the step that removes them.
func (k Key) expireIfDue() bool {
	if k.kind() != kindKey || !k.Expired() || k.e.typ == TypeList && k.AsList().Leases() > 0 {
		return false
	}
	probing := k.tx.probing
	k.tx.probing = false // it is not the command's doing
	k.Delete()
	k.tx.probing = probing
	k.shard.expired++
	return true
}

// ring deals with a shard's due alarms, on its goroutine.
func (tx *Tx) ring(s *Shard) {
	var home shard.Set
	home.Add(s.index)
	tx.Tick()
	tx.Loads = nil
	for range alarmsPerTurn {
		if s.alarms.Next() >= tx.Now {
			break
		}
		k := Key{tx, s, s.alarms[0].Value}
		tx.DB = k.db()
		var err error
		switch {
		case k.e.typ == typeRecord:
			err = tx.ks.keeper.QueueDue(tx, Record{k})
		case !k.expireIfDue():
			err = tx.ks.keeper.LeasesDue(tx, k.AsList())
		}
		next := home
		if tx.holder.Settle(&home); errors.Is(err, ErrMore) {
			for held := range tx.holder.States {
				next.Add(held.index) // so that needs met one by one add up
			}
		}
		tx.holder.Await(next)
	}
	if len(s.alarms) > 0 {
		tx.holder.Schedule(s.index, &s.timer, after(s.alarms.Next()))
	}
}
