package durable

import (
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"sync/atomic"
)

// budget keeps the directory within --maxdisk and within its volume, with room
// to spare for the log and a checkpoint. Without that room a full queue could
// not be drained, since a pop is a write too.
type budget struct {
	used, free atomic.Int64 // the directory's files, and the volume's free bytes, as last measured

	mu             sync.Mutex // orders the calls of Refuse
	writes, growth error
}

var (
	errMaxDisk = errors.New("OOM command not allowed when used disk space is near 'maxdisk'")
	errVolume  = errors.New("OOM command not allowed when the disk that holds 'dir' is nearly full")
)

// limits is what a budget allows, given the size of the store.
type limits struct {
	full bool // the store must take no more data
	// At these sizes of the log a checkpoint starts; replies wait for it to
	// end; and, for clients that do not wait, writes that add data are refused.
	checkpoint, hold, refuse int64
	refusal                  error
	deletions                int64 // the room that one transaction may use to delete
}

func (d *DB) limits() limits {
	settings := d.settings.Load()
	capacity, refusal := d.budget.used.Load()+d.budget.free.Load(), errVolume
	if settings.MaxDisk > 0 && settings.MaxDisk <= capacity {
		capacity, refusal = settings.MaxDisk, errMaxDisk
	}
	live, spare := d.store.Usage()
	reserve := min(max(capacity/8, 256<<10), 256<<20)

	// While it is being stored, a byte of the log lies in the log, in SQLite's
	// log and in the store, in pages that are not quite full. Only the last of
	// the three can use the store's spare pages.
	refuse := max(min((capacity-live)/4, (capacity-live-spare)*2/5), reserve/8)
	return limits{
		full:       live > capacity-reserve,
		checkpoint: min(settings.CheckpointSize, refuse/4),
		hold:       refuse / 2,
		refuse:     refuse,
		refusal:    refusal,
		deletions:  min(refuse/2, 256<<20),
	}
}

// measure looks at the directory and its volume, which others may be filling.
func (d *DB) measure() {
	entries, err := d.dir.List()
	free, freeErr := d.dir.Free()
	if err != nil || freeErr != nil {
		d.budget.free.CompareAndSwap(0, 1<<60) // writes will tell
		return
	}
	used := int64(0)
	for _, e := range entries {
		used += e.Size
	}
	d.budget.used.Store(used)
	d.budget.free.Store(free)
}

// reviewBytes of log pass between reviews. A pop logs a few bytes, so with much more
// the checkpointer would sleep through the moment when a short queue is empty.
const reviewBytes = 128 << 10

// review decides what to refuse and whether to hold replies, and has itself
// called again when the log has grown a little. It does no I/O.
func (d *DB) review() {
	b := &d.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	limits, size := d.limits(), d.log.Size()
	d.log.SetAlarm(size + min(limits.checkpoint/128, reviewBytes))
	d.log.Hold(size >= limits.hold && d.history.healthy())

	writes, growth := b.writes, error(nil)
	if limits.full || size >= limits.refuse {
		growth = limits.refusal
	}
	switch err := d.log.Err(); {
	case err != nil && writes == nil:
		d.opts.Logger.Error("cannot write the log; refusing writes until it works again", "error", err)
		if path, ok := errors.AsType[*fs.PathError](err); ok {
			err = path.Err // clients have no business with the server's paths
		}
		writes = fmt.Errorf("MISCONF Errors writing to the log: %w", err)
	case err == nil && writes != nil:
		d.opts.Logger.Info("the log can be written again")
		writes = nil
	}
	if writes != b.writes || growth != b.growth { //nolint:errorlint // a change of identity is what matters
		b.writes, b.growth = writes, growth
		d.opts.Refuse(writes, growth)
	}
}
