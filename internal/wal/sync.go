package wal

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Fsync says when the log is synced.
type Fsync uint8

// The modes, as in Redis's appendfsync.
const (
	EverySec Fsync = iota // within a second of a write
	Always                // before the reply to a write
	No                    // only for a checkpoint
)

func (f Fsync) String() string { return [...]string{"everysec", "always", "no"}[f] }

// ParseFsync returns the mode with the given name.
func ParseFsync(name string) (Fsync, error) {
	modes := []Fsync{EverySec, Always, No}
	i := slices.IndexFunc(modes, func(f Fsync) bool { return strings.EqualFold(name, f.String()) })
	if i < 0 {
		return 0, fmt.Errorf("%q is not one of always, everysec and no", name)
	}
	return modes[i], nil
}

// SetFsync changes the mode, for everything not yet safe.
func (l *Log) SetFsync(mode Fsync) {
	l.fsync.Store(uint32(mode))
	l.syncer.request() // whoever waits under the old mode is satisfied by a sync
}

func (l *Log) mode() Fsync { return Fsync(l.fsync.Load()) }

// syncer is the log's one long-lived goroutine.
type syncer struct {
	mu      sync.Mutex // held during a sync
	wake    chan struct{}
	stop    chan struct{}
	running sync.WaitGroup

	synced atomic.Uint64 // the last frame known to be on the disk
	count  atomic.Int64
	spent  atomic.Int64 // nanoseconds
	failed fault
}

func (s *syncer) request() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (l *Log) syncOnRequest() {
	for {
		select {
		case <-l.syncer.wake:
			_ = l.Sync() // Err has it
		case <-l.syncer.stop:
			return
		}
	}
}

// Sync returns once everything appended so far is on the disk.
func (l *Log) Sync() error {
	// Frames ahead of one that cannot be written still get their sync.
	unwritten := l.flushNow()

	s := &l.syncer
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.failed.get(); err != nil {
		return err
	}
	written := l.writer.written.Load()
	if written == s.synced.Load() {
		return unwritten
	}
	if l.opts.OnSync != nil {
		defer l.opts.OnSync()()
	}
	start := time.Now()
	for _, segment := range l.segments() {
		if err := segment.sync(); err != nil {
			err = fmt.Errorf("cannot sync the log: %w", err)
			l.report(&s.failed, err)
			l.opts.OnFatal(err)
			return err
		}
	}
	s.count.Add(1)
	s.spent.Add(int64(time.Since(start)))
	s.synced.Store(written)
	l.advance(written)
	return unwritten
}
