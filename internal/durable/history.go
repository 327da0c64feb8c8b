package durable

import (
	"errors"
	"sync"
	"time"
)

// history is what other goroutines ask of checkpoints, and may know about them.
type history struct {
	mu      sync.Mutex
	wanted  bool
	waiters []func(error)
	running bool
	closed  bool

	err        error  // of the last checkpoint
	frame      uint64 // the last that it covers
	count      int64
	spent      time.Duration
	last       time.Duration
	lastSave   time.Time
	started    time.Time // of the checkpoint that is running
	dirtySince time.Time // when the log first had a change that the store lacks; zero if it has none
}

var errClosed = errors.New("the server is shutting down")

func (h *history) request(done func(error)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.wanted = true; done != nil && h.closed {
		go done(errClosed)
	} else if done != nil {
		h.waiters = append(h.waiters, done)
	}
}

// close fails all requests, now and later.
func (h *history) close() {
	h.mu.Lock()
	h.closed = true
	h.mu.Unlock()
	h.finish(h.begin(), errClosed)
}

// requested reports whether a checkpoint has been asked for, and whether anyone waits for it.
func (h *history) requested() (wanted, awaited bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.wanted, len(h.waiters) > 0
}

// begin starts a checkpoint, and returns the waiters whom it will satisfy.
func (h *history) begin() []func(error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	waiters := h.waiters
	h.wanted, h.waiters, h.running, h.started = false, nil, true, time.Now()
	return waiters
}

// cover notes that the store has everything up to a frame, and whether the log has more.
func (h *history) cover(frame uint64, more bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.frame, h.dirtySince = frame, (time.Time{}); more {
		h.dirtySince = h.started
	}
}

// record notes a checkpoint's outcome, and reports whether the one before had failed.
func (h *history) record(err error) (failedBefore bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	failedBefore, h.err = h.err != nil, err
	if err == nil {
		h.lastSave, h.last = time.Now(), time.Since(h.started)
		h.count, h.spent = h.count+1, h.spent+h.last
	}
	return failedBefore
}

func (h *history) finish(waiters []func(error), err error) {
	h.mu.Lock()
	h.running = false
	h.mu.Unlock()
	for _, done := range waiters {
		done(err)
	}
}

// uncovered notes that the log has changes which the store lacks, and returns
// for how long it has.
func (h *history) uncovered(now time.Time) time.Duration {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.dirtySince.IsZero() {
		h.dirtySince = now
	}
	return now.Sub(h.dirtySince)
}

// healthy reports whether a checkpoint can be expected to work.
func (h *history) healthy() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.err == nil
}

// LastSave returns when the last checkpoint ended, or else when the DB was opened.
func (d *DB) LastSave() time.Time {
	d.history.mu.Lock()
	defer d.history.mu.Unlock()
	return d.history.lastSave
}
