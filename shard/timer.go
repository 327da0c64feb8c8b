package shard

import "quern/internal/due"

// timersPerTurn bounds how long due timers keep a shard from its other users.
const timersPerTurn = 256

// Timer is a call that a shard's goroutine makes at a set time. It belongs to one shard.
type Timer[S any] struct {
	// Fire runs with the timer's shard held, and the holder settles afterwards.
	// If it schedules its timer for a time that has come, others get a turn first.
	Fire func(h *Holder[S])

	at    int64
	place due.Place
}

// At returns when the timer will fire, or zero if it is not scheduled.
func (t *Timer[S]) At() int64 {
	if t.place == 0 {
		return 0
	}
	return t.at
}

// timers is a shard's scheduled timers, and the one alarm that serves them.
type timers[S any] struct {
	heap   due.Heap[*Timer[S]]
	alarm  int64 // when the alarm rings, if cancel is set
	cancel func()
}

// Schedule sets or moves a timer of shard i, to a time in Unix milliseconds.
func (h *Holder[S]) Schedule(i int, t *Timer[S], at int64) {
	s := h.shard(i)
	t.at = at
	s.timers.heap.Set(due.Item[*Timer[S]]{Value: t, At: at, Place: &t.place})
	s.setAlarm(at)
}

// setAlarm only ever brings the alarm forward: most timers are removed before
// they fire, and one idle ring costs less than moving the alarm for each.
func (s *shard[S]) setAlarm(at int64) {
	t := &s.timers
	if t.cancel != nil {
		if t.alarm <= at {
			return
		}
		t.cancel()
	}
	t.alarm = at
	t.cancel = s.owner.group.clock.At(at, func() {
		s.mailbox.due.Store(true)
		s.mailbox.ring()
	})
}

func (s *shard[S]) fireTimers() {
	h, t := s.owner, &s.timers
	var home Set
	home.Add(s.index)
	h.Await(home)
	now := h.group.clock.Now()
	for range timersPerTurn {
		if t.heap.Next() > now {
			break
		}
		timer := t.heap.Pop().Value
		timer.Fire(h)
		h.Settle(&home)
		h.Await(home)
		if len(t.heap) > 0 && t.heap[0].Value == timer {
			break
		}
	}
	if t.cancel != nil {
		t.cancel()
		t.cancel = nil
	}
	if len(t.heap) > 0 {
		if at := t.heap.Next(); at <= now {
			s.mailbox.due.Store(true)
		} else {
			s.setAlarm(at)
		}
	}
	h.Release()
}
