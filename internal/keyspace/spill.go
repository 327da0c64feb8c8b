package keyspace

import (
	"context"
	"iter"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"quern/shard"
)

// spiller is the goroutine that moves list chunks out of memory. It starts when
// they take half their allowance, so that producers can fill the other half
// while a checkpoint is written.
type spiller struct {
	kick    chan struct{}
	working atomic.Bool // it is running, and its last checkpoint succeeded

	mu    sync.Mutex
	round chan struct{} // closed when the present round ends
}

// retrySpill is the rest after a checkpoint that failed or freed nothing.
const retrySpill = 250 * time.Millisecond

func (sp *spiller) wake() {
	select {
	case sp.kick <- struct{}{}:
	default:
	}
}

// nextRound ends the round, if told to, and returns the present one.
func (sp *spiller) nextRound(end bool) <-chan struct{} {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	if end {
		close(sp.round)
		sp.round = make(chan struct{})
	}
	return sp.round
}

// Spill keeps list chunks within their allowance until ctx ends. save asks for a
// checkpoint, and calls back with its outcome. The shards' goroutines must be running.
func (ks *Keyspace) Spill(ctx context.Context, save func(done func(error))) {
	sp, m := &ks.spiller, &ks.memory
	defer func() {
		sp.working.Store(false)
		sp.nextRound(true)
	}()
	for {
		select {
		case <-ctx.Done():
			return
		case <-sp.kick:
		}
		excess := m.chunks.Load() - m.allowance()/4
		if excess <= m.allowance()/4 {
			sp.working.Store(true)
			sp.nextRound(true)
			continue
		}
		freed := ks.evict(ctx, excess, false)
		var err error
		if freed < excess/2 {
			saved := make(chan error, 1)
			save(func(err error) { saved <- err })
			select {
			case err = <-saved:
			case <-ctx.Done():
			}
			freed += ks.evict(ctx, excess-freed, true)
		}
		sp.working.Store(err == nil)
		sp.nextRound(true)
		if err != nil || freed == 0 && m.chunks.Load() > m.allowance() {
			select {
			case <-time.After(retrySpill):
			case <-ctx.Done():
			}
		}
		if freed > 0 || err != nil || m.chunks.Load() > m.allowance() {
			sp.wake()
		}
	}
}

// Pressure says how far producers have outrun the disk.
type Pressure uint8

// The degrees of pressure.
const (
	NoPressure   Pressure = iota
	SomePressure          // those who add much should wait
	HighPressure          // all who add anything should wait
)

// Pressure returns the present pressure.
func (ks *Keyspace) Pressure() Pressure {
	chunks, allowance := ks.memory.chunks.Load(), ks.memory.allowance()
	switch {
	case chunks <= allowance || !ks.spiller.working.Load():
		return NoPressure
	case chunks <= allowance+allowance/8:
		return SomePressure
	}
	return HighPressure
}

// AwaitRoom returns once there is no pressure, or waiting cannot relieve it.
func (ks *Keyspace) AwaitRoom() {
	// Two whole rounds store and evict all that the caller has added.
	for range 3 {
		round := ks.spiller.nextRound(false)
		if ks.Pressure() == NoPressure {
			return
		}
		ks.spiller.wake()
		<-round
	}
}

// evict frees about want bytes of stored chunks, those least likely to be missed
// first: the middles of long lists, then idle lists, and if desperate, anything.
func (ks *Keyspace) evict(ctx context.Context, want int64, desperate bool) int64 {
	var freed atomic.Int64
	type pass struct {
		keep     int // chunks at each end
		idleOnly bool
	}
	passes := []pass{{2 * ks.window(), false}, {0, true}, {1, false}, {0, false}}
	if !desperate {
		passes = passes[:2]
	}
	for n, p := range passes {
		if n >= 2 && freed.Load() >= want/2 {
			break
		}
		for i := 0; i < ks.group.Len() && ctx.Err() == nil && freed.Load() < want; i++ {
			ks.eachResident(ctx, i, func(l List) bool {
				if p.idleOnly && l.e.flags&recent != 0 {
					l.e.flags &^= recent
					return true
				}
				before := l.usage()
				l.list.Evict(p.keep, int(want-freed.Load()))
				return freed.Add(int64(-l.resized(before))) < want
			})
		}
	}
	return freed.Load()
}

// eachResident visits the lists of shard i that have chunks in memory, on the
// shard's goroutine and a slice of time at once, until visit returns false.
func (ks *Keyspace) eachResident(ctx context.Context, i int, visit func(List) bool) {
	ks.memory.spilled.Store(true)
	var next func() (*entry, bool)
	stop := func() {}
	for more := true; more; {
		done := make(chan bool, 1)
		ks.post(i, done, func(tx *Tx, s *Shard) bool {
			if next == nil {
				next, stop = iter.Pull(maps.Keys(s.resident))
			}
			return oneSlice(func() bool {
				e, ok := next()
				return ok && visit(Key{tx, s, e}.AsList())
			})
		})
		select {
		case more = <-done:
		case <-ctx.Done():
			return // the errand may yet run, and still has the iterator
		}
	}
	stop()
}

// errand is a job of the keyspace's own. Its result is false if it was aborted.
type errand struct {
	ks    *Keyspace
	shard int
	work  func(*Tx, *Shard) bool
	done  chan<- bool
}

func (ks *Keyspace) post(i int, done chan<- bool, work func(*Tx, *Shard) bool) {
	var set shard.Set
	set.Add(i)
	ks.group.Post(&set, &errand{ks, i, work, done})
}

func (e *errand) Run(h *Holder) {
	var set shard.Set
	if set.Add(e.shard); !h.Acquire(&set) {
		e.Abort()
		return
	}
	result := e.work(e.ks.Tx(h), h.State(e.shard))
	h.Release() // which reports the shard's memory
	e.done <- result
}

func (e *errand) Abort() { e.done <- false }
