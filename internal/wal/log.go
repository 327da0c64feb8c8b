package wal

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/cpu"

	"quern/internal/disk"
)

// Options configures a Log. Every field is required. The callbacks run on
// whichever goroutine is writing or syncing, and must not block.
type Options struct {
	Dir   disk.Dir
	Lanes int
	Fsync Fsync
	Now   func() time.Time

	// OnSafe is called after Safe has advanced.
	OnSafe func()
	// OnChange is called when Err has changed, and when Size reaches the alarm.
	OnChange func()
	// OnFatal is called when a sync has failed. It should end the process.
	OnFatal func(error)
	// OnSync, which alone may be nil, is called before a sync, and its result after it.
	OnSync func() (done func())
}

// Log is the write-ahead log. Its locks are taken in the order writer.mu or
// syncer.mu, then cutter.mu, then lanes.
type Log struct {
	opts  Options
	lanes []lane
	fsync atomic.Uint32
	alarm atomic.Int64

	// Loops poll these two, so each has a cache line to itself.
	_       cpu.CacheLinePad
	pending atomic.Bool // some lane holds a run, or some frame waits for the writer
	_       cpu.CacheLinePad
	safe    atomic.Uint64
	_       cpu.CacheLinePad

	earned atomic.Uint64 // what safe would be, were it not held
	held   atomic.Bool

	cutter cutter
	_      cpu.CacheLinePad
	writer writer
	syncer syncer

	filesMu sync.Mutex
	files   []*segment // oldest first; replaced, never modified
	size    atomic.Int64
}

// New returns a log that has touched no file yet.
func New(opts Options) *Log {
	l := &Log{opts: opts, lanes: make([]lane, opts.Lanes)}
	l.fsync.Store(uint32(opts.Fsync))
	l.alarm.Store(noAlarm)
	l.writer.closed, l.cutter.closed = true, true // until Replay has found the log's end
	l.syncer.wake = make(chan struct{}, 1)
	l.syncer.stop = make(chan struct{})
	return l
}

// Safe returns the last frame whose replies may leave.
func (l *Log) Safe() uint64 { return l.safe.Load() }

// Hold stops Safe from advancing, or lets it catch up. Frames are written all
// the same, but clients that wait for their replies send nothing more.
func (l *Log) Hold(hold bool) {
	if l.held.Swap(hold) && !hold {
		l.advance(0)
	}
}

// advance declares frames up to the given one safe.
func (l *Log) advance(frame uint64) {
	raise(&l.earned, frame)
	if !l.held.Load() && raise(&l.safe, l.earned.Load()) {
		l.opts.OnSafe()
	}
}

// raise sets n to value if that is larger, and reports whether it did.
func raise(n *atomic.Uint64, value uint64) bool {
	for old := n.Load(); old < value; old = n.Load() {
		if n.CompareAndSwap(old, value) {
			return true
		}
	}
	return false
}

// Last returns the last frame with a payload that has been written.
func (l *Log) Last() uint64 { return l.writer.filled.Load() }

// Err returns the reason why the log is not getting written, or nil. While
// there is one, the caller must let no new write run.
func (l *Log) Err() error {
	for _, fault := range [...]*fault{&l.syncer.failed, &l.writer.failed, &l.writer.stalled} {
		if err := fault.get(); err != nil {
			return err
		}
	}
	return nil
}

// fault is an error that one goroutine sets and others read.
type fault struct{ err atomic.Pointer[error] }

func (f *fault) get() error {
	if err := f.err.Load(); err != nil {
		return *err
	}
	return nil
}

// report records err, or that all is well again.
func (l *Log) report(f *fault, err error) {
	if (err == nil) == (f.get() == nil) {
		return
	}
	if err == nil {
		f.err.Store(nil)
	} else {
		f.err.Store(new(err))
	}
	l.opts.OnChange()
}

const noAlarm = 1<<63 - 1

// Size returns the bytes of frames that the segments hold.
func (l *Log) Size() int64 { return l.size.Load() }

// SetAlarm asks for one call of OnChange, from the first write that leaves
// Size at size or above.
func (l *Log) SetAlarm(size int64) { l.alarm.Store(size) }

// Stats counts what a log has done since it was opened.
type Stats struct {
	Bytes    int64 // written
	Syncs    int64
	SyncTime time.Duration
}

// Stats returns the totals so far.
func (l *Log) Stats() Stats {
	return Stats{l.writer.bytes.Load(), l.syncer.count.Load(), time.Duration(l.syncer.spent.Load())}
}

// Close writes and syncs what has been appended, and closes the files.
func (l *Log) Close() error {
	close(l.syncer.stop)
	l.syncer.running.Wait()
	err := l.Sync()
	if err == nil {
		l.seal()
	}

	l.writer.mu.Lock()
	defer l.writer.mu.Unlock()
	l.cutter.mu.Lock()
	defer l.cutter.mu.Unlock()
	l.writer.closed, l.cutter.closed = true, true
	if l.cutter.timer != nil {
		l.cutter.timer.Stop()
	}
	for _, s := range l.segments() {
		err = errors.Join(err, s.file.Close())
	}
	return err
}
