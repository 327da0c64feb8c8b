package wal

import (
	"fmt"
	"time"
)

const (
	// tickEvery is the longest that an effect waits for a Commit that does not come.
	tickEvery = 50 * time.Millisecond
	// ticksPerSync leaves a tick to spare, since timers run late.
	ticksPerSync = int(time.Second/tickEvery) - 1
	// maxWaiting is how many bytes may pile up behind a write that does not return.
	maxWaiting = 64 << 20
)

// watch is what one tick remembers for the next. The cutter's lock guards it.
type watch struct {
	unsynced int    // for how many ticks there has been something to sync
	written  uint64 // the last frame written
	stuck    int    // for how many ticks that has not changed, with more to write
}

// arm makes sure that a tick is coming. The caller holds the cutter's lock.
func (l *Log) arm() {
	c := &l.cutter
	if c.armed || c.closed {
		return
	}
	c.armed = true
	if c.timer == nil {
		c.timer = time.AfterFunc(tickEvery, l.tick)
	} else {
		c.timer.Reset(tickEvery)
	}
}

// tick does what no caller asks for: it writes uncommitted effects, retries a
// failed write, starts the sync of each second, and notices a stalled disk.
// Each tick is a goroutine of its own, so a stalled one does not stop the
// next. Ticks end when the log is at rest.
func (l *Log) tick() {
	w, c := &l.writer, &l.cutter
	c.mu.Lock()
	waiting := c.waiting()
	unwritten := w.written.Load() < c.open-1 || waiting > 0
	unsynced := w.filled.Load() > l.syncer.synced.Load() && l.mode() != No
	quiet := c.watch.written == w.written.Load()
	c.watch.written = w.written.Load()
	c.watch.stuck = streak(c.watch.stuck, quiet && unwritten)
	c.watch.unsynced = streak(c.watch.unsynced, unsynced || unwritten) % ticksPerSync
	syncDue := (unsynced || unwritten) && c.watch.unsynced == 0 && l.mode() != No

	// One large value is over the limit too, but only while it is being written.
	var stalled error
	if c.watch.stuck > ticksPerSync && waiting > maxWaiting {
		stalled = fmt.Errorf("the disk is not keeping up: over %d MiB wait to be written to the log", maxWaiting>>20)
	}
	c.armed = false
	if unwritten || unsynced || l.unsealed() || !quiet {
		l.arm()
	}
	c.mu.Unlock()

	l.report(&w.stalled, stalled)
	if syncDue {
		l.syncer.request()
	}
	if unwritten {
		w.wanted.Store(true)
		l.help()
	} else if quiet {
		l.seal()
	}
}

// streak counts for how many calls in a row a condition has held.
func streak(n int, holds bool) int {
	if holds {
		return n + 1
	}
	return 0
}
