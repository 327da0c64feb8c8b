package durable

import (
	"sync"
	"time"

	"quern/internal/wal"
)

const (
	// patience is how long spare pages are kept for reuse, and how long a failed
	// checkpoint rests before its retry.
	patience = 2 * time.Second
	// worthFreeing is the least space for which the store is written to.
	worthFreeing = 1 << 20
)

// checkpointer is the state of the goroutine that makes checkpoints.
type checkpointer struct {
	running  sync.WaitGroup
	covered  wal.Mark  // the end of the stored checkpoint
	snapshot *snapshot // one that is cut and not yet stored
	putAtCut int64     // the state's estimate just after the last cut
	prepared bool      // the next segment has been asked for
	untidy   bool
	retryAt  time.Time

	logSize   int64     // as last seen
	lastWrite time.Time // when that last changed
	live      int64     // the store's live bytes, as last seen
	needed    time.Time // when the store last had a use for its spare pages, or was still gaining them
	shrinking bool
}

// Save asks for a checkpoint of every write made so far. Callers share one. If
// done is not nil, it is called with the outcome, on another goroutine.
func (d *DB) Save(done func(error)) {
	d.history.request(done)
	d.poke()
}

// poke makes the checkpointer look at what there is to do.
func (d *DB) poke() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

func (d *DB) run() {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for tick := true; ; {
		d.step(tick)
		select {
		case <-d.stop:
			return
		case <-d.wake:
			tick = false
		case <-ticker.C:
			tick = true
		}
	}
}

func (d *DB) step(tick bool) {
	d.files.Lock()
	defer d.files.Unlock()
	if d.closed {
		return
	}
	if tick {
		d.tidy()
	}
	now := time.Now()
	switch wanted, awaited := d.history.requested(); {
	case awaited || !now.Before(d.retryAt) && (wanted || d.due(now)):
		if err := d.checkpoint(); err != nil {
			d.retryAt = time.Now().Add(max(patience, 4*time.Since(now)))
		} else {
			d.retryAt = time.Time{}
		}
		d.poke()
	case d.oversized(now):
		if d.shrinking = d.shrink(); d.shrinking {
			d.poke()
		} else {
			d.needed = time.Now().Add(10 * patience)
		}
	case !d.prepared && d.log.Size() >= d.limits().checkpoint/4:
		// A cheap moment for a checkpoint is over in the time that it takes to make
		// a segment. If this fails, the checkpoint tries again, and reports it.
		defer d.block()()
		_, d.prepared = d.log.Prepare(), true
	}
}

// due reports whether a checkpoint is worth its cost now.
func (d *DB) due(now time.Time) bool {
	size := d.log.Size()
	if size != d.logSize {
		d.logSize, d.lastWrite = size, now
	}
	limits := d.limits()
	if d.log.Last() <= d.covered.Frame {
		return d.snapshot != nil || size >= limits.checkpoint
	}
	age := d.history.uncovered(now)
	put, freed := d.state.Unstored()
	live, _ := d.store.Usage()
	quiet := now.Sub(d.lastWrite) >= time.Second
	switch {
	case d.snapshot != nil, size >= limits.checkpoint, age >= d.settings.Load().CheckpointAge:
		return true
	case size >= limits.checkpoint/2 && put <= size/32:
		// Most of what was logged has been consumed, so this is a cheap moment.
		return true
	case size >= limits.checkpoint/4 && put-d.putAtCut >= size*3/4 && live >= limits.checkpoint*3/4:
		// It is piling up behind a backlog, so waiting would save nothing, and make a restart slower.
		return true
	case limits.full:
		return freed > 0 && (quiet || freed >= limits.checkpoint) // to let producers resume
	}
	// Unless the workers have paused, wait until the space is worth what would be written with it.
	return freed >= max(worthFreeing, live/4) && (quiet || freed >= limits.checkpoint && put <= freed/16)
}

// oversized reports whether to give the store's spare pages back. That moves
// the data which lies behind them, so it waits until they are the larger part,
// and a drain is no longer about to free that data too.
func (d *DB) oversized(now time.Time) bool {
	live, free := d.store.Usage()
	draining := live < d.live-d.live/64
	if draining || live > d.live {
		d.live = live
	}
	if d.shrinking && free >= worthFreeing {
		return true
	}
	d.shrinking = false
	if (draining || free < max(live, worthFreeing)) && now.After(d.needed) {
		d.needed = now
	}
	return now.Sub(d.needed) >= patience
}
