package wal

import (
	"math"
	"sync"
	"time"

	"golang.org/x/sys/cpu"
)

// A lane gathers one executor's runs. It has a batch only while it is on the
// cutter's active list, and joins that list under the cutter's lock. So a cut
// that locks only the active lanes has still stopped every Append.
type lane struct {
	mu    sync.Mutex
	batch *batch
	_     cpu.CacheLinePad
}

// batch is one lane's share of one frame.
type batch struct {
	frame   uint64
	segment *segment
	// data starts with room for a frame header, so that a frame with one
	// batch is written from where it lies.
	data   []byte
	runs   []run
	merged int // how many runs the merge has taken
	_      cpu.CacheLinePad
}

type run struct {
	stamp uint64
	start int // in data
}

// maxIdleBytes bounds the buffers that are kept for reuse.
const maxIdleBytes = 4 << 20

// cutter decides which runs form which frame.
type cutter struct {
	mu        sync.Mutex
	open      uint64   // the frame that appends are going into
	segment   *segment // where that frame will be written
	active    []*lane
	queue     []*batch // cut, in order of frame, and not yet taken by the writer
	idle      []*batch
	idleBytes int

	timer  *time.Timer // runs tick
	watch  watch
	armed  bool
	closed bool
}

// Append copies a run of effects into a lane and returns the number of the
// frame that will hold it. Stamps must increase within a lane, and a run must
// have a larger stamp than any that it depends on.
func (l *Log) Append(lane int, stamp uint64, effects []byte) (frame uint64) {
	ln := &l.lanes[lane]
	ln.mu.Lock()
	if ln.batch == nil {
		l.activate(ln)
	}
	b := ln.batch
	b.runs = append(b.runs, run{stamp, len(b.data)})
	b.data = append(b.data, effects...)
	frame = b.frame
	ln.mu.Unlock()
	return frame
}

// activate gives a batch to a lane, which is locked before and after.
func (l *Log) activate(ln *lane) {
	c := &l.cutter
	ln.mu.Unlock()
	c.mu.Lock()
	ln.mu.Lock()
	if ln.batch == nil {
		ln.batch = c.newBatch()
		c.active = append(c.active, ln)
		l.pending.Store(true)
		l.arm()
	}
	c.mu.Unlock()
}

func (c *cutter) newBatch() *batch {
	var b *batch
	if last := len(c.idle) - 1; last >= 0 {
		b, c.idle[last], c.idle = c.idle[last], nil, c.idle[:last]
		c.idleBytes -= b.footprint()
	} else {
		b = &batch{data: make([]byte, 0, 4096)}
	}
	b.frame, b.segment = c.open, c.segment
	b.data, b.runs, b.merged = b.data[:frameHeaderSize], b.runs[:0], 0
	return b
}

func (b *batch) footprint() int { return cap(b.data) + 16*cap(b.runs) }

func (c *cutter) recycle(b *batch) {
	if c.idleBytes+b.footprint() <= maxIdleBytes {
		c.idle = append(c.idle, b)
		c.idleBytes += b.footprint()
	}
}

// cut closes the open frame, if it holds anything. A lane that has given up
// its batch waits for the cutter's lock in its next Append, so the lanes can
// be visited in turn and still yield the runs of a single instant's past: no
// run in this frame can depend on one in the next.
func (c *cutter) cut() {
	if len(c.active) == 0 {
		return
	}
	for _, ln := range c.active {
		ln.mu.Lock()
		c.queue = append(c.queue, ln.batch)
		ln.batch = nil
		ln.mu.Unlock()
	}
	c.active = c.active[:0]
	c.open++
}

// waiting returns the bytes that the writer has yet to take.
func (c *cutter) waiting() (bytes int) {
	for _, b := range c.queue {
		bytes += len(b.data)
	}
	for _, ln := range c.active {
		ln.mu.Lock()
		bytes += len(ln.batch.data)
		ln.mu.Unlock()
	}
	return bytes
}

// merge appends the batches' runs to dst in order of stamp.
func merge(dst []byte, batches []*batch) []byte {
	for {
		// Find the batch that comes next, and how far it leads all the others.
		var next *batch
		least, lead := uint64(math.MaxUint64), uint64(math.MaxUint64)
		for _, b := range batches {
			if b.merged == len(b.runs) {
				continue
			}
			if stamp := b.runs[b.merged].stamp; stamp <= least {
				next, least, lead = b, stamp, least
			} else {
				lead = min(lead, stamp)
			}
		}
		if next == nil {
			return dst
		}
		start, end := next.runs[next.merged].start, len(next.data)
		for next.merged++; next.merged < len(next.runs); next.merged++ {
			if r := next.runs[next.merged]; r.stamp > lead {
				end = r.start
				break
			}
		}
		dst = append(dst, next.data[start:end]...)
	}
}
