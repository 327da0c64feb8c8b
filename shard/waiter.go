package shard

import (
	"slices"
	"sync"
	"sync/atomic"
)

// Outcome is a waiter's answer to the offer of a key.
type Outcome uint8

// The outcomes of [Client.Serve].
const (
	Served    Outcome = iota // it has what it waited for
	Declined                 // it waits on, and the next waiter may do better
	Exhausted                // it waits on, and the key has nothing for anyone
	Retry                    // it has changed nothing, and needs the wanted shards or a Holder that may wait
)

// Client is the party for whom a Waiter waits.
type Client[S any] interface {
	// Serve tries to finish the wait with the key that had this index in Park.
	// Nobody else can claim the waiter meanwhile, but see [Waiter.Aside].
	Serve(h *Holder[S], key int) Outcome
	// Timeout reports that the deadline has claimed the waiter.
	Timeout(h *Holder[S])
}

// Waiter is a client parked on some keys. A ready key, the deadline and Claim
// compete for it, and exactly one wins. It can be parked again once it is
// claimed and no longer linked.
type Waiter[S any] struct {
	mu     sync.Mutex // held while the client is offered a key
	parked bool

	client Client[S]
	links  []link[S]    // each guarded by its shard
	timer  Timer[S]     // on the shard of the first link, and removed with it
	linked atomic.Int32 // how many links are still in a list
	shards Set
}

type waitKey struct {
	space int
	name  string
}

// waitList is the waiters of one key, oldest first.
type waitList[S any] struct {
	shard       *shard[S]
	key         waitKey
	first, last *link[S]
	ready       bool // among some holder's, or some debt's, ready lists
}

// link is one waiter's place in one waitList.
type link[S any] struct {
	waiter     *Waiter[S]
	list       *waitList[S] // nil once removed
	prev, next *link[S]
	shard, key int32
}

// Park registers w on the named keys of a space, whose shards must be held. The
// deadline is in Unix milliseconds, and zero means never.
func (h *Holder[S]) Park(w *Waiter[S], client Client[S], space int, names [][]byte, deadline int64) {
	if w.Linked() {
		panic("shard: waiter parked twice")
	}
	w.client, w.shards = client, Set{}
	w.links = slices.Grow(w.links[:0], len(names)) // links must not move
	for key, name := range names {
		s := h.shard(h.group.Route(name))
		l := s.waiting[waitKey{space, string(name)}]
		if l == nil {
			l = &waitList[S]{shard: s, key: waitKey{space, string(name)}}
			s.waiting[l.key] = l
		} else if l.last != nil && l.last.waiter == w {
			continue
		}
		w.links = append(w.links, link[S]{waiter: w, shard: int32(s.index), key: int32(key)})
		l.append(&w.links[len(w.links)-1])
		w.shards.Add(s.index)
	}
	w.linked.Store(int32(len(w.links)))
	if deadline != 0 {
		if w.timer.Fire == nil {
			w.timer.Fire = w.expire
		}
		h.Schedule(int(w.links[0].shard), &w.timer, deadline)
	}
	w.mu.Lock()
	w.parked = true
	w.mu.Unlock()
}

// Waiters counts the waiters of a key of shard i.
func (h *Holder[S]) Waiters(i, space int, name []byte) int {
	n := 0
	if l := h.shard(i).waiting[waitKey{space, string(name)}]; l != nil {
		for k := l.first; k != nil; k = k.next {
			k.waiter.mu.Lock()
			if k.waiter.parked {
				n++
			}
			k.waiter.mu.Unlock()
		}
	}
	return n
}

// Links counts the places that waiters have on the keys of shard i.
func (h *Holder[S]) Links(i int) int { return h.shard(i).links }

// Parked reports, to any goroutine, whether the wait goes on.
func (w *Waiter[S]) Parked() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.parked
}

// Claim ends the wait from any goroutine, and reports whether it was first to.
func (w *Waiter[S]) Claim() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	won := w.parked
	w.parked = false
	return won
}

// Linked reports whether some shard still refers to the waiter. A winner removes
// the links on the shards that it holds; the client must Unlink the others.
func (w *Waiter[S]) Linked() bool { return w.linked.Load() > 0 }

// Shards returns the shards on which the waiter was parked.
func (w *Waiter[S]) Shards() Set { return w.shards }

// Unlink removes a claimed waiter from the held shards.
func (h *Holder[S]) Unlink(w *Waiter[S]) {
	removed := 0
	for i := range w.links {
		k := &w.links[i]
		if !h.held.has(int(k.shard)) || k.list == nil {
			continue
		}
		if i == 0 {
			k.list.shard.timers.heap.Remove(w.timer.place)
		}
		k.list.remove(k)
		removed++
	}
	w.linked.Add(int32(-removed)) // last, for now the waiter may be parked again
}

func (w *Waiter[S]) offer(h *Holder[S], k *link[S]) Outcome {
	outcome := Served // by somebody else, if it is not parked
	w.mu.Lock()
	if w.parked {
		outcome = w.client.Serve(h, int(k.key))
		w.parked = outcome != Served
	}
	w.mu.Unlock()
	if outcome == Served {
		h.Unlink(w)
	}
	return outcome
}

// Aside is for a [Client.Serve] that has changed nothing, and has slow work to do
// first. It lets others claim the waiter while work runs, so that none of them has
// to wait, and reports whether the wait goes on. If not, the outcome is Served.
func (w *Waiter[S]) Aside(work func()) bool {
	w.mu.Unlock()
	work()
	w.mu.Lock()
	return w.parked
}

func (w *Waiter[S]) expire(h *Holder[S]) {
	if w.Claim() {
		w.client.Timeout(h)
	}
	h.Unlink(w)
}

func (l *waitList[S]) append(k *link[S]) {
	k.list, k.prev = l, l.last
	if l.last == nil {
		l.first = k
	} else {
		l.last.next = k
	}
	l.last = k
	l.shard.links++
}

func (l *waitList[S]) remove(k *link[S]) {
	if k.prev == nil {
		l.first = k.next
	} else {
		k.prev.next = k.next
	}
	if k.next == nil {
		l.last = k.prev
	} else {
		k.next.prev = k.prev
	}
	k.list, k.prev, k.next = nil, nil, nil
	l.shard.links--
	l.dropIfUnused()
}

func (l *waitList[S]) dropIfUnused() {
	if l.first == nil && !l.ready {
		delete(l.shard.waiting, l.key)
	}
}
