package queue

import (
	"bytes"

	"github.com/cespare/xxhash/v2"

	"quern/internal/lease"
	"quern/internal/list"
)

// Move describes a move of jobs from one queue to another.
type Move struct {
	From, To list.End
	Count    int  // at least one, and no more than are ready
	Bulk     bool // keep the jobs' order, whatever the ends
	// Lease, in milliseconds, leases every job whatever the policy says.
	Lease int64
}

// PolicyLease returns the length of the leases that a name's policy gives, or zero.
func (qs *Queues) PolicyLease(db int, name []byte) int64 {
	if p := qs.policies[db].match(name); p != nil {
		return p.Lease
	}
	return 0
}

// PolicyLease returns the length of the leases that the queue's policy gives, or zero.
func (q *Queue) PolicyLease() int64 {
	if q.policy == nil {
		return 0
	}
	return q.policy.Lease
}

// MoveTo moves jobs, which then are the outermost of to's list.
func (q *Queue) MoveTo(to *Queue, m Move) error {
	if err := q.FetchEnd(m.From, m.Count); err != nil {
		return err
	}
	if bytes.Equal(q.name, to.name) {
		q.rotate(m)
		return nil
	}
	if err := to.Room(m.Count); err != nil {
		return err
	}
	to.receive(m.Count)
	terms := q.terms(m)
	if s := q.tracked(); s != nil {
		s.taken += uint64(m.Count)
	}
	carry := func(e *list.Entry) {
		tag := list.Tag{Deliveries: e.Tag.Deliveries}
		old := q.EndLease(e.Tag.Lease)
		// A job that moves on has finished with its queue, and starts afresh. A
		// glob does not lease it again, since it may match processing lists too.
		movesOn := old != nil && old.Source != string(to.name)
		if movesOn {
			old.Acknowledge()
			tag.Deliveries = 0
		}
		switch {
		case terms != nil && (old == nil || m.Lease > 0 || q.policy.Pattern == string(q.name)):
			to.PushLeased(m.To, e.Value, tag.Deliveries+1, terms)
		case old != nil:
			to.List.Push(m.To, e.Value, tag)
		default:
			to.List.Push(m.To, e.Value, list.Tag{})
		}
	}
	if m.Bulk && m.From == m.To {
		q.WalkToEnd(m.From, m.Count, carry)
	} else {
		q.WalkEnd(m.From, m.Count, carry)
	}
	q.Drop(m.From, m.Count)
	return nil
}

// terms returns the terms on which a move leases jobs, or nil if it does not.
func (q *Queue) terms(m Move) *lease.Terms {
	length, limit := m.Lease, 0
	if p := q.policy; p != nil {
		if limit = p.MaxDeliveries; length == 0 {
			length = p.Lease
		}
	}
	if length == 0 {
		return nil
	}
	s := q.track()
	if t := s.terms; t == nil || t.End != m.From || t.Length != length || s.termsPolicy != q.policy {
		t = &lease.Terms{
			Source: string(q.name), End: m.From, Length: length, MaxDeliveries: uint64(limit),
			Boot: q.qs.boot, Totals: &s.totals,
		}
		if limit > 0 {
			t.DeadLetter = q.policy.deadLetter(t.Source)
		}
		s.terms, s.termsPolicy = t, q.policy
	}
	return s.terms
}

// rotate moves jobs within a list, with their leases and counts.
func (q *Queue) rotate(m Move) {
	type job struct {
		value []byte
		tag   list.Tag
	}
	jobs, store := make([]job, 0, 4), q.tx.Scratch[:0]
	q.WalkEnd(m.From, m.Count, func(e *list.Entry) {
		store = append(store, e.Value...)
		jobs = append(jobs, job{store[len(store)-len(e.Value):], e.Tag})
	})
	if q.keepScratch(store); m.From == m.To {
		if m.Bulk || m.Count == 1 {
			q.List.Touch() // nothing moves, but a watcher is told as in Redis
			return
		}
		// The list must not vanish, and lose its expiry, between the drop and the pushes.
		q.List.Push(1-m.From, nil, list.Tag{})
		q.Drop(m.From, m.Count)
	}
	for _, j := range jobs {
		q.List.Push(m.To, j.value, j.tag)
	}
	if m.From == m.To {
		q.Drop(1-m.From, 1)
	} else {
		q.Drop(m.From, m.Count)
	}
}

func (q *Queue) keepScratch(b []byte) {
	if cap(b) <= 64<<10 {
		q.tx.Scratch = b
	}
}

// origin marks a dead letter with its queue, and with the end that it was taken from.
func origin(queue string, end list.End) uint64 {
	return (xxhash.Sum64String(queue)>>9|1)<<1 | uint64(end)
}

// DeadLetter names the list of the queue's dead letters.
func (q *Queue) DeadLetter() []byte { return []byte(q.policy.deadLetter(string(q.name))) }

// Redrive moves up to limit dead letters, oldest first, to the back of the queue:
// the end opposite the one that they were taken from. It returns how many.
func (q *Queue) Redrive(limit int) (int, error) {
	var dead Queue
	name := q.DeadLetter()
	if err := q.tx.Reach(name); err != nil {
		return 0, err
	}
	if err := dead.Open(q.qs, q.tx, name); err != nil || !dead.Exists() || bytes.Equal(name, q.name) {
		return 0, err
	}
	// A list that a policy names may hold the dead letters of other queues too.
	shared, scan := q.policy != nil && q.policy.DeadLetter != "", dead.Len()
	if !shared {
		scan = min(scan, limit)
	}
	if err := dead.FetchEnd(list.Right, scan); err != nil {
		return 0, err
	}
	var mine []int
	i, mark := dead.Len(), origin(string(q.name), list.Right)
	dead.WalkEnd(list.Right, scan, func(e *list.Entry) {
		if i--; len(mine) < limit && (!shared || e.Tag.Origin == 0 || e.Tag.Origin|1 == mark) {
			mine = append(mine, i)
		}
	})
	if err := q.Room(len(mine)); err != nil || len(mine) == 0 {
		return 0, err
	}
	q.track()
	q.ensure()
	for _, i := range mine {
		e, _ := dead.At(i) // fetched above
		back := list.Left
		if e.Tag.Origin != 0 {
			back = 1 - list.End(e.Tag.Origin&1)
		}
		q.List.Push(back, e.Value, list.Tag{})
		dead.Remove(i, e.Tag)
	}
	return len(mine), nil
}
