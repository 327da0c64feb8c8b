package durable

import (
	"errors"
	"fmt"
	"time"

	"quern/internal/disk"
	"quern/internal/store"
	"quern/internal/wal"
)

// snapshot is a checkpoint that has been cut. The state has forgotten that its
// values changed, so it must be stored before any later one.
type snapshot struct {
	changes *store.Checkpoint
	stored  func()
}

// checkpoint stores the state as it is now. The caller holds d.files.
func (d *DB) checkpoint() error {
	defer d.block()()
	waiters := d.history.begin()
	err := d.storeSnapshot() // one that failed before
	if err == nil {
		err = d.takeSnapshot()
	}
	if err == nil {
		err = d.storeSnapshot()
	}
	if failedBefore := d.history.record(err); err != nil && !failedBefore && !d.closed {
		d.opts.Logger.Error("a checkpoint failed; its data is safe in the log, and it will be retried", "error", err)
	} else if err == nil && failedBefore {
		d.opts.Logger.Info("checkpoints work again")
	}
	if !d.closed {
		d.untidy = true
		d.tidy()
	}
	d.history.finish(waiters, err)
	return err
}

func (d *DB) takeSnapshot() error {
	if err := d.log.Prepare(); err != nil {
		return err
	}
	var mark wal.Mark
	d.files.Unlock()
	changes, stored := d.state.Freeze(func() { mark = d.log.Cut() })
	d.files.Lock()
	if d.closed {
		return errClosed
	}
	changes.Meta.Frame, changes.Meta.Segment, changes.Meta.Time = mark.Frame, mark.Segment, time.Now().Unix()
	d.snapshot, d.prepared = &snapshot{changes, stored}, false
	d.putAtCut, _ = d.state.Unstored()
	return nil
}

func (d *DB) storeSnapshot() error {
	if d.snapshot == nil {
		return nil
	}
	// The store is never ahead of the synced log.
	if err := d.log.Sync(); err != nil {
		return err
	}
	if err := d.store.Write(d.snapshot.changes, d.limits().deletions); err != nil {
		return d.storeFailed(err)
	}
	d.snapshot.stored()
	d.covered, d.snapshot = markOf(d.store.Meta()), nil
	d.history.cover(d.covered.Frame, d.log.Last() > d.covered.Frame)
	if err := d.log.Trim(d.covered); err != nil {
		d.opts.Logger.Warn("cannot delete an old segment of the log", "error", err)
	}
	return nil
}

// tidy gives back the space that the last change to the store needed for a
// moment, if it has not yet.
func (d *DB) tidy() {
	if d.untidy {
		defer d.block()()
		err := d.store.Collect(d.limits().deletions)
		done, settleErr := d.store.Settle()
		err = errors.Join(err, settleErr)
		// A checkpoint found at start-up is known to be durable only now: the
		// last process may have died between writing and syncing it.
		if done {
			err = errors.Join(err, wal.RemoveBefore(d.dir, d.covered))
		}
		if d.untidy = !done || err != nil; err != nil {
			d.opts.Logger.Debug("cannot tidy the data directory yet", "error", d.storeFailed(err))
		}
	}
	d.measure()
	d.review()
}

// storeFailed names the store in err, and ends the process if a sync failed.
func (d *DB) storeFailed(err error) error {
	err = fmt.Errorf("%s: %w", d.storePath(), err)
	if errors.Is(err, store.ErrSync) {
		d.opts.Fatal(err)
	}
	return err
}

func (d *DB) storePath() string { return disk.Join(d.dir, store.Name) }

// saveAll leaves the directory as small, and the next start as quick, as can
// be. A failure loses nothing, since the log is kept.
func (d *DB) saveAll() {
	if err := d.log.Sync(); err != nil {
		return
	}
	if d.log.Last() > d.covered.Frame && d.checkpoint() != nil {
		return
	}
	if live, free := d.store.Usage(); free > 0 && live <= shrinkStep {
		d.shrink()
	}
}

// shrinkStep bounds the data that is moved at one time to make the store's
// file shorter, and so the delay to a checkpoint.
const shrinkStep = 8 << 20

func (d *DB) shrink() (ok bool) {
	defer d.block()()
	err := d.store.Shrink(min(shrinkStep, d.limits().checkpoint))
	if err != nil {
		d.opts.Logger.Warn("cannot shrink the store", "error", d.storeFailed(err))
	}
	d.untidy = true
	d.tidy()
	return err == nil && !d.untidy
}
