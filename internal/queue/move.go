package queue

import (
	"bytes"
	"cmp"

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
	if err := to.room(m.Count); err != nil {
		return err
	}
	to.receive(m.Count)
	offer := q.offer(m)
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
		case offer != nil && (old == nil || m.Lease > 0 || q.policy.Pattern == string(q.name)):
			to.PushLeased(m.To, e.Value, tag.Deliveries+1, offer.terms(tag.Deliveries+1))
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

// offer is the terms that a queue's leases share, for as long as jobs are taken alike.
type offer struct {
	usual, final lease.Terms
	policy       *Policy
}

func (o *offer) terms(delivery uint64) *lease.Terms {
	if p := o.policy; p != nil && p.MaxDeliveries > 0 && delivery >= uint64(p.MaxDeliveries) {
		return &o.final
	}
	return &o.usual
}

// offer returns the terms on which a move leases jobs, or nil if it does not.
func (q *Queue) offer(m Move) *offer {
	length := cmp.Or(m.Lease, q.PolicyLease())
	if length == 0 {
		return nil
	}
	s := q.track()
	if o := s.offer; o == nil || o.usual.End != m.From || o.usual.Length != length || o.policy != q.policy {
		t := lease.Terms{Source: string(q.name), End: m.From, Length: length, Boot: q.qs.boot, Totals: &s.totals}
		s.offer = &offer{usual: t, final: t, policy: q.policy}
		s.offer.final.DeadLetter = q.policy.deadLetter(t.Source)
	}
	return s.offer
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
			q.Touch() // nothing moves, but a watcher is told as in Redis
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
