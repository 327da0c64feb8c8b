package wal

import (
	"sync"
	"sync/atomic"
)

// writer turns batches into frames in a file. Its lock is a role that event
// loops only ever try for. One that fails leaves wanted set, so every holder
// must look at wanted after it unlocks.
type writer struct {
	mu      sync.Mutex
	batches []*batch // taken from the cutter, and not yet written
	frame   []byte   // the first of them, encoded; kept across failed writes
	shares  int      // how many batches that frame is made of
	scratch []byte   // for merging
	closed  bool

	wanted   atomic.Bool
	written  atomic.Uint64 // the last frame in a file
	filled   atomic.Uint64 // the last of those that has a payload
	attested atomic.Uint64 // the last frame that a later one calls synced
	bytes    atomic.Int64
	failed   fault
	stalled  fault
}

// helpRounds is how many frames a caller of Commit writes before it passes the
// work on, so that other loops cannot keep it from its own clients.
const helpRounds = 3

// Commit sees to it that everything appended so far becomes safe. It waits for
// no sync and no other writer, so Safe may advance only after it has returned.
func (l *Log) Commit() {
	switch {
	case !l.pending.Load():
	case l.mode() == Always:
		l.syncer.request() // which cuts at the last moment, for the largest group
	case l.writer.failed.get() == nil: // else tick retries, at its own pace
		l.writer.wanted.Store(true)
		l.help()
	}
}

// help writes frames for as long as they are wanted and nobody else does.
func (l *Log) help() {
	w := &l.writer
	for round := 0; w.wanted.Load(); round++ {
		if round == helpRounds {
			go l.help()
			return
		}
		if !w.mu.TryLock() {
			return
		}
		_ = l.flush() // Err has it
		w.mu.Unlock()
		if l.mode() == Always && w.filled.Load() > l.syncer.synced.Load() {
			l.syncer.request() // for the Commit that now finds nothing pending
		}
	}
}

// flushNow writes everything appended so far, waiting for its turn if it must.
func (l *Log) flushNow() error {
	l.writer.mu.Lock()
	err := l.flush()
	l.writer.mu.Unlock()
	l.help()
	return err
}

// flush cuts a frame and writes it, after any that are left from before.
func (l *Log) flush() error {
	w, c := &l.writer, &l.cutter
	w.wanted.Store(false)
	if w.closed {
		return nil
	}
	// Until the frames left from a failure are written, new runs stay in their lanes.
	err := l.writeBatches()
	if err == nil {
		c.mu.Lock()
		c.cut()
		w.batches, c.queue = c.queue, w.batches
		l.pending.Store(false)
		c.mu.Unlock()
		err = l.writeBatches()
	}
	l.report(&w.failed, err)
	if l.mode() != Always {
		l.advance(w.written.Load())
	}
	return err
}

func (l *Log) writeBatches() error {
	w, c := &l.writer, &l.cutter
	for len(w.batches) > 0 {
		if w.frame == nil {
			l.encode()
		}
		first := w.batches[0]
		if err := first.segment.append(w.frame); err != nil {
			return err
		}
		l.wrote(first.frame, w.frame)

		c.mu.Lock()
		for _, b := range w.batches[:w.shares] {
			c.recycle(b)
		}
		c.mu.Unlock()
		left := copy(w.batches, w.batches[w.shares:])
		clear(w.batches[left:])
		w.batches, w.frame = w.batches[:left], nil
	}
	return nil
}

// encode makes w.frame from the leading batches.
func (l *Log) encode() {
	w := &l.writer
	first := w.batches[0]
	w.shares = 1
	for w.shares < len(w.batches) && w.batches[w.shares].frame == first.frame {
		w.shares++
	}
	w.frame = first.data
	if w.shares > 1 {
		w.frame = merge(append(w.scratch[:0], first.data[:frameHeaderSize]...), w.batches[:w.shares])
		if cap(w.frame) <= maxIdleBytes {
			w.scratch = w.frame
		}
	}
	synced := l.syncer.synced.Load()
	putHeader(w.frame, first.segment.salt, first.frame, synced, l.opts.Now().Unix())
	w.attested.Store(synced)
}

// wrote accounts for a frame that is now in its file.
func (l *Log) wrote(number uint64, frame []byte) {
	w := &l.writer
	w.written.Store(number)
	if len(frame) > frameHeaderSize {
		w.filled.Store(number)
	}
	w.bytes.Add(int64(len(frame)))
	size := l.size.Add(int64(len(frame)))
	if alarm := l.alarm.Load(); size >= alarm && l.alarm.CompareAndSwap(alarm, noAlarm) {
		l.opts.OnChange()
	}
}

// seal writes an empty frame, whose header attests that the frames before it
// were synced. Otherwise damage to the last writes before a quiet spell would
// pass for a torn tail.
func (l *Log) seal() {
	if !l.unsealed() {
		return
	}
	c := &l.cutter
	c.mu.Lock()
	if len(c.active) == 0 {
		c.queue = append(c.queue, c.newBatch())
		c.open++
	}
	c.mu.Unlock()
	l.writer.wanted.Store(true)
	l.help()
}

// unsealed reports whether all payloads are synced, but no frame says so.
func (l *Log) unsealed() bool {
	filled := l.writer.filled.Load()
	return l.writer.attested.Load() < filled && filled <= l.syncer.synced.Load()
}
