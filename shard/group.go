package shard

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/cpu"
)

// Group is a fixed number of shards, each owning an S.
type Group[S any] struct {
	shards  []*shard[S]
	all     Set
	clock   Clock
	solo    bool // the process began with one processor, and may have only that now
	holders atomic.Int32
	stall   atomic.Pointer[stall]
	stop    chan struct{}
	running sync.WaitGroup
}

type shard[S any] struct {
	// The lock comes first, so that it shares a cache line with the start of the
	// state, and both reach the next holder's core together.
	lock  lock
	state S

	// Guarded by lock.
	debt    *debt[S]
	waiting map[waitKey]*waitList[S]
	links   int // in all of waiting
	timers  timers[S]

	index   int
	owner   *Holder[S] // used by the shard's goroutine
	mailbox mailbox[S]
	_       cpu.CacheLinePad
}

// NewGroup returns a group of n shards, and has each one's state set up in place.
// The fields that change most belong at the start of S. Nothing that is posted
// or scheduled runs before Start.
func NewGroup[S any](n int, clock Clock, setUp func(shard int, state *S)) *Group[S] {
	if n < 1 || n > Max {
		panic(fmt.Sprintf("shard: %d shards, want 1 to %d", n, Max))
	}
	g := &Group[S]{clock: clock, solo: runtime.GOMAXPROCS(0) == 1, stop: make(chan struct{})}
	g.Resume()
	for i := range n {
		s := &shard[S]{index: i, waiting: map[waitKey]*waitList[S]{}, owner: g.NewHolder()}
		s.lock.turn = make(chan struct{}, 1)
		s.mailbox.bell = make(chan struct{}, 1)
		setUp(i, &s.state)
		g.shards = append(g.shards, s)
		g.all.Add(i)
	}
	return g
}

// Start starts the shards' goroutines.
func (g *Group[S]) Start() {
	for _, s := range g.shards {
		g.running.Go(func() { g.serve(s) })
	}
}

// Stop runs the jobs already posted, and returns when the goroutines have ended.
func (g *Group[S]) Stop() {
	close(g.stop)
	g.running.Wait()
}

// Stopped is closed by Stop. A job that is posted after that may never run.
func (g *Group[S]) Stopped() <-chan struct{} { return g.stop }

// Len returns the number of shards.
func (g *Group[S]) Len() int { return len(g.shards) }

// All returns the set of every shard.
func (g *Group[S]) All() Set { return g.all }

// Route returns the shard that owns key.
func (g *Group[S]) Route(key []byte) int { return route(key, uint64(len(g.shards))) }

// Owner returns the Holder of shard i's goroutine, whose ID is i.
func (g *Group[S]) Owner(i int) *Holder[S] { return g.shards[i].owner }

// Leftovers names every lock, debt, job and waiter in the group, and any timers
// beyond the number that the state accounts for. It is nil once all clients
// have left and their departure has been dealt with.
func (g *Group[S]) Leftovers(stateTimers func(*S) int) error {
	var errs []error
	for i, s := range g.shards {
		if !s.lock.try() {
			errs = append(errs, fmt.Errorf("shard %d is locked", i))
			continue
		}
		jobs, timers := s.mailbox.len(), len(s.timers.heap)-stateTimers(&s.state)
		if s.debt != nil || len(s.waiting) > 0 || timers != 0 || jobs > 0 {
			errs = append(errs, fmt.Errorf("shard %d has %d awaited keys, %d timers, %d jobs; in debt: %t",
				i, len(s.waiting), timers, jobs, s.debt != nil))
		}
		s.lock.unlock()
	}
	return errors.Join(errs...)
}
