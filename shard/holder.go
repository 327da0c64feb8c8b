package shard

import "golang.org/x/sys/cpu"

// Holder is one goroutine's right to hold shards, and the only way to hold two.
type Holder[S any] struct {
	// BeforeRelease, if set, runs each time the holder is about to let go.
	BeforeRelease func()

	group   *Group[S]
	id      int
	borrows bool

	held   Set
	shards []*shard[S] // those of held
	wanted Set
	ready  []*waitList[S] // signalled and not yet settled, in order
	_      cpu.CacheLinePad
}

// NewHolder returns a Holder that waits for busy shards.
func (g *Group[S]) NewHolder() *Holder[S] {
	// The slices start with cache lines of their own, as the holder has.
	return &Holder[S]{group: g, id: int(g.holders.Add(1)) - 1, shards: make([]*shard[S], 0, 16), ready: make([]*waitList[S], 0, 16)}
}

// NewBorrower returns a Holder that takes only idle shards, and never waits.
func (g *Group[S]) NewBorrower() *Holder[S] {
	h := g.NewHolder()
	h.borrows = true
	return h
}

// ID numbers the group's holders from zero, in order of creation.
func (h *Holder[S]) ID() int { return h.id }

// Borrows reports whether the holder must never wait.
func (h *Holder[S]) Borrows() bool { return h.borrows }

// Holding reports whether any shard is held.
func (h *Holder[S]) Holding() bool { return len(h.shards) > 0 }

// Holds reports whether every shard of set is held.
func (h *Holder[S]) Holds(set *Set) bool { return h.held.covers(set) }

// State returns what shard i owns. The shard must be held.
func (h *Holder[S]) State(i int) *S { return &h.shard(i).state }

func (h *Holder[S]) shard(i int) *shard[S] {
	if !h.held.has(i) {
		panic("shard: touched without being held")
	}
	return h.group.shards[i]
}

// States yields the state of each held shard.
func (h *Holder[S]) States(yield func(*S) bool) {
	for _, s := range h.shards {
		if !yield(&s.state) {
			return
		}
	}
}

// Need is Holds for a command that cannot go on without the shards of set. If it
// reports false, the next Acquire or Await takes them too.
func (h *Holder[S]) Need(set *Set) bool {
	if h.held.covers(set) {
		return true
	}
	h.wanted.Merge(set)
	return false
}

// Acquire holds at least the shards of set, and those wanted, which it adds to
// set. Unless they are all held already, it first releases what it holds. It
// fails, holding nothing, if a borrower would have to wait or the group is stalled.
func (h *Holder[S]) Acquire(set *Set) bool {
	if !h.wanted.Empty() {
		set.Merge(&h.wanted)
		h.wanted = Set{}
	}
	if h.held.covers(set) {
		return true
	}
	h.Release()
	var abandon <-chan struct{}
	if !h.borrows {
		abandon = h.group.stall.Load().done
	}
	return h.enter(*set, abandon) && h.Settle(set)
}

// Await is Acquire for work that has no client to tell: it waits out a stall.
func (h *Holder[S]) Await(set Set) {
	if h.borrows {
		panic("shard: a borrower must not wait")
	}
	set.Merge(&h.wanted)
	h.wanted = Set{}
	if !h.held.covers(&set) {
		h.Release()
		h.enter(set, nil)
		h.Settle(&set)
	}
}

// enter locks set in ascending order, widened until it covers every debt found,
// and takes those debts over.
func (h *Holder[S]) enter(set Set, abandon <-chan struct{}) bool {
	for {
		indebted := false
		for i := range set.ascending {
			s := h.group.shards[i]
			if h.borrows && !s.lock.try() || !h.borrows && !s.lock.wait(abandon) {
				h.unlock()
				return false
			}
			h.held.Add(i)
			h.shards = append(h.shards, s)
			indebted = indebted || s.debt != nil
		}
		if !indebted || h.adoptDebts(&set) {
			return true
		}
		h.unlock()
	}
}

// Release lets go of every shard. What was signalled must have been settled.
func (h *Holder[S]) Release() {
	if len(h.shards) == 0 {
		return
	}
	if len(h.ready) > 0 {
		panic("shard: released before settling")
	}
	if h.BeforeRelease != nil {
		h.BeforeRelease()
	}
	h.unlock()
}

func (h *Holder[S]) unlock() {
	for _, s := range h.shards {
		s.lock.unlock()
	}
	h.held, h.shards = Set{}, h.shards[:0]
}
