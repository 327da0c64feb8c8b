package durable

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"quern/internal/keyspace"
	"quern/internal/store"
	"quern/internal/wal"
)

// progress is how far recovery has come, in bytes. A stored key counts as the
// bytes of log that take about as long to apply.
type progress struct {
	active      atomic.Bool
	done, total atomic.Int64
}

const keyWeight = 1 << 10

func (p *progress) percent() float64 {
	return 100 * float64(p.done.Load()) / float64(max(p.total.Load(), 1))
}

// Recover fills an empty state from the store and the log, and then starts
// making checkpoints of it. It gives up when ctx is cancelled.
func (d *DB) Recover(ctx context.Context, state State) error {
	start := time.Now()
	mark := markOf(d.store.Meta())
	logBytes, err := wal.Extent(d.dir, mark)
	if err != nil {
		return err
	}
	d.loading.total.Store(d.store.Keys()*keyWeight + logBytes)
	defer d.announceProgress()()

	scanned, err := d.load(ctx, state.Recover(), mark)
	if errors.Is(err, keyspace.ErrDatabases) {
		return fmt.Errorf("the data in %s needs more databases than are configured; raise the databases option to what it was", d.dir.Path())
	} else if err != nil {
		return advise(err, d.dir.Path())
	}
	if t := scanned.Tail; t != nil {
		d.opts.Logger.Warn("dropped a torn tail from the log: it had not been synced",
			"file", t.Path, "offset", t.Offset, "bytes", t.Bytes)
	}
	d.opts.Logger.Info("data loaded", "stored_keys", d.store.Keys(), "log_bytes", scanned.Bytes,
		"took", time.Since(start).Round(time.Millisecond))

	d.files.Lock()
	d.state, d.covered, d.untidy = state, mark, true
	d.files.Unlock()
	d.loading.active.Store(false)
	d.review()
	d.running.Go(d.run)
	return nil
}

func (d *DB) load(ctx context.Context, r Recovery, mark wal.Mark) (*wal.Scanned, error) {
	defer r.Finish()
	if err := r.Meta(d.store.Meta().Data); err != nil {
		return nil, blame(store.ErrDamaged, err)
	}
	err := d.store.Rows(func(row *store.Row, damage error) error {
		if damage != nil {
			return damage
		}
		if err := r.Row(row); err != nil {
			return blame(store.ErrDamaged, err)
		}
		d.loading.done.Add(keyWeight)
		return ctx.Err()
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.storePath(), err)
	}
	return d.log.Replay(mark, func(f wal.Frame) error {
		if err := r.Frame(f.Time, f.Payload); err != nil {
			return blame(wal.ErrEffects, err)
		}
		d.loading.done.Add(int64(len(f.Payload)))
		return ctx.Err()
	})
}

// blame marks an error from applying stored data as the given kind of damage,
// unless it has another cause.
func blame(damage, err error) error {
	if errors.Is(err, store.ErrDamaged) || errors.Is(err, store.ErrRead) || errors.Is(err, keyspace.ErrDatabases) {
		return err
	}
	return fmt.Errorf("%w: %w", damage, err)
}

// announceProgress logs the progress of recovery each second, until stop is called.
func (d *DB) announceProgress() (stop func()) {
	ticker, done := time.NewTicker(time.Second), make(chan struct{})
	go func() {
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
				d.opts.Logger.Info("loading data", "percent", int(d.loading.percent()))
			case <-done:
				return
			}
		}
	}()
	return func() { close(done) }
}
