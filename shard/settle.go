package shard

// debt is settling that a holder could not finish. It is recorded on every shard
// that the holder held, and can be paid only by one who holds all of set.
type debt[S any] struct {
	set   Set
	ready []*waitList[S]
}

// Signal marks a key of shard i as worth trying for its waiters.
func (h *Holder[S]) Signal(i, space int, name string) {
	if s := h.shard(i); len(s.waiting) > 0 {
		if l := s.waiting[waitKey{space, name}]; l != nil {
			h.markReady(l)
		}
	}
}

// SignalAll signals every awaited key of the held shards.
func (h *Holder[S]) SignalAll() {
	for _, s := range h.shards {
		for _, l := range s.waiting {
			h.markReady(l)
		}
	}
}

func (h *Holder[S]) markReady(l *waitList[S]) {
	if !l.ready {
		l.ready = true
		h.ready = append(h.ready, l)
	}
}

// Settle serves the waiters of every signalled key. It may release the shards
// and take a wider set on the way. Only a borrower can fail: it then holds
// nothing, and owed has grown to the shards that a waiting Holder must acquire
// before the command counts as finished.
func (h *Holder[S]) Settle(owed *Set) bool {
	return len(h.ready) == 0 || h.settle(owed)
}

func (h *Holder[S]) settle(owed *Set) bool {
	for next := 0; next < len(h.ready); {
		switch {
		case h.serve(h.ready[next]):
			next++
		case h.widen():
		default:
			set := h.leaveDebt(h.ready[next:])
			if h.borrows {
				owed.Merge(&set)
				return false
			}
			h.enter(set, nil)
			next = 0
		}
	}
	clear(h.ready)
	h.ready = h.ready[:0]
	return true
}

// serve offers a key to its waiters, oldest first. It reports false if one of
// them cannot be tried with what is held.
func (h *Holder[S]) serve(l *waitList[S]) bool {
	for k := l.first; k != nil; {
		next := k.next // a waiter has one link in l, so this one outlives its removal
		switch k.waiter.offer(h, k) {
		case Retry:
			return false
		case Exhausted:
			next = nil
		case Served, Declined:
		}
		k = next
	}
	l.ready = false
	l.dropIfUnused()
	return true
}

// widen adds the wanted shards if they are idle and free of debt. Since it never
// waits, their order does not matter.
func (h *Holder[S]) widen() bool {
	if h.held.covers(&h.wanted) {
		return false
	}
	for i := range h.wanted.ascending {
		s := h.group.shards[i]
		if h.held.has(i) {
			continue
		}
		if !s.lock.try() {
			return false
		}
		if s.debt != nil {
			s.lock.unlock()
			return false
		}
		h.held.Add(i)
		h.shards = append(h.shards, s)
	}
	h.wanted = Set{}
	return true
}

// leaveDebt records the unsettled keys on the held shards, and releases them.
func (h *Holder[S]) leaveDebt(ready []*waitList[S]) Set {
	set := h.held
	set.Merge(&h.wanted)
	d := &debt[S]{set: set, ready: ready}
	for _, s := range h.shards {
		s.debt = d
	}
	h.ready, h.wanted = nil, Set{}
	h.Release()
	return set
}

// adoptDebts takes over the debts of the held shards. If they need more than is
// held, it widens set and reports false.
func (h *Holder[S]) adoptDebts(set *Set) bool {
	for _, s := range h.shards {
		if s.debt != nil {
			set.Merge(&s.debt.set)
		}
	}
	if !h.held.covers(set) {
		return false
	}
	for _, s := range h.shards {
		if d := s.debt; d != nil {
			h.ready = append(h.ready, d.ready...)
			d.ready, s.debt = nil, nil
		}
	}
	return true
}
