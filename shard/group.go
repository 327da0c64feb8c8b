package shard

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
)

// Group is a fixed number of shards, each owning an S.
type Group[S any] struct {
	shards  []*shard[S]
	all     Set
	clock   Clock
	solo    bool // only one goroutine runs at a time
	holders atomic.Int32
	stall   atomic.Pointer[stall]
	stop    chan struct{}
	running sync.WaitGroup
}

type shard[S any] struct {
	// Guarded by lock.
	lock    lock
	state   *S
	debt    *debt[S]
	waiting map[waitKey]*waitList[S]
	links   int // in all of waiting
	timers  timers[S]

	index   int
	owner   *Holder[S] // used by the shard's goroutine
	mailbox mailbox[S]
	_       [64]byte // keeps the next shard's lock off this cache line
}

// NewGroup returns a group with one shard for each state. Nothing that is posted
// or scheduled runs before Start.
func NewGroup[S any](states []*S, clock Clock) *Group[S] {
	if len(states) == 0 || len(states) > Max {
		panic(fmt.Sprintf("shard: %d shards, want 1 to %d", len(states), Max))
	}
	g := &Group[S]{clock: clock, solo: runtime.GOMAXPROCS(0) == 1, stop: make(chan struct{})}
	g.Resume()
	for i, state := range states {
		s := &shard[S]{index: i, state: state, waiting: map[waitKey]*waitList[S]{}, owner: g.NewHolder()}
		s.lock.turn = make(chan struct{}, 1)
		s.mailbox.bell = make(chan struct{}, 1)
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
		jobs, timers := s.mailbox.len(), len(s.timers.heap)-stateTimers(s.state)
		if s.debt != nil || len(s.waiting) > 0 || timers != 0 || jobs > 0 {
			errs = append(errs, fmt.Errorf("shard %d has %d awaited keys, %d timers, %d jobs; in debt: %t",
				i, len(s.waiting), timers, jobs, s.debt != nil))
		}
		s.lock.unlock()
	}
	return errors.Join(errs...)
}
