package queue

import (
	"bytes"
	"cmp"
	"slices"

	"quern/internal/keyspace"
	"quern/internal/lease"
)

// Info describes a queue.
type Info struct {
	Ready, InFlight, Delayed, Dead, Waiters int
	Paused                                  bool
	OldestAge                               int // seconds
	Pushed, Taken, Acked, Redelivered       uint64
	Memory, Disk                            int // bytes
	Policy                                  *Policy
}

// Info may ask for the shard of the dead-letter list.
func (q *Queue) Info() (Info, error) {
	dead := q.DeadLetter()
	if err := q.tx.Reach(dead); err != nil {
		return Info{}, err
	}
	info := Info{
		Ready: q.Len(), Dead: q.tx.Lookup(dead).AsList().Len(), Waiters: q.tx.Waiters(q.name, keyspace.TypeList),
		Memory: q.Memory() + q.tx.Queue(q.name).Memory(), Disk: q.Stored(), Policy: q.policy,
	}
	if q.Exists() {
		info.OldestAge = int(max(0, q.tx.Now/1000-q.Oldest()))
	}
	if s := q.state; s != nil {
		info.InFlight, info.Delayed, info.Paused = int(s.totals.InFlight.Load()), len(s.delayed), s.paused
		info.Pushed, info.Taken, info.Redelivered = s.pushed, s.taken, s.redelivered
		info.Acked = uint64(s.totals.Acked.Load())
	} else {
		info.Pushed, info.Taken = bareTotals(q.tx, q.name)
	}
	return info, nil
}

// Delayed returns the first n delayed jobs. They are valid until the queue changes.
func (q *Queue) Delayed(n int) (jobs []Delayed) {
	if q.state == nil {
		return nil
	}
	r := q.tx.Queue(q.name)
	for job := range q.state.delayed.InOrder {
		if len(jobs) == n {
			break
		}
		jobs = append(jobs, delayedJob(r, delayedField(job.Tie)))
	}
	return jobs
}

// InFlight is a job under a lease.
type InFlight struct {
	lease.Lease
	Job        []byte
	Processing string
	Deliveries uint64
}

// InFlight returns up to n of the queue's leased jobs. It needs every shard.
func (q *Queue) InFlight(n int) (jobs []InFlight, err error) {
	if q.state == nil || q.state.totals.InFlight.Load() == 0 {
		return nil, nil
	}
	for l := range q.tx.LeasedLists {
		for ls := range l.Book().All {
			if len(jobs) == n {
				break
			}
			if ls.Totals == &q.state.totals {
				_, e, findErr := l.FindLease(ls.ID)
				err = firstError(err, findErr)
				jobs = append(jobs, InFlight{*ls, bytes.Clone(e.Value), l.Name(), e.Tag.Deliveries})
			}
		}
	}
	slices.SortFunc(jobs, func(a, b InFlight) int { return cmp.Or(cmp.Compare(a.Deadline, b.Deadline), cmp.Compare(a.ID, b.ID)) })
	return jobs, err
}

// Scan names the lists, and the queues that have no list now but are paused or
// have jobs in flight, delayed or dead. It needs every shard.
func (qs *Queues) Scan(tx *keyspace.Tx, cursor uint64, count int) (names []string, next uint64) {
	var records []string
	next = tx.ScanQueues(cursor, count,
		func(k keyspace.Key) {
			if k.Type() == keyspace.TypeList {
				names = append(names, k.Name())
			}
		},
		func(r keyspace.Record) { records = append(records, r.Name()) })
	for _, name := range records {
		var q Queue
		if q.Open(qs, tx, []byte(name)) == nil && !q.Exists() && (q.state.pending() || tx.Lookup(q.DeadLetter()).AsList().Exists()) {
			names = append(names, name)
		}
	}
	return names, next
}

// Sources turns one call's worth of Scan into the queues that workers take from. It drops the
// lists that only hold other queues' leased jobs. To the first call it adds the lately emptied
// lists that workers wait on, since a healthy queue is empty most of the time.
func (qs *Queues) Sources(tx *keyspace.Tx, names []string, first bool) []string {
	names = slices.DeleteFunc(names, func(name string) bool {
		var q Queue
		return q.Open(qs, tx, []byte(name)) == nil && q.Exists() && q.Leases() == q.Len() && (q.state == nil || !q.state.pending())
	})
	if first {
		for name := range tx.Emptied {
			if tx.Waiters([]byte(name), keyspace.TypeList) > 0 && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}
