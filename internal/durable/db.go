package durable

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"quern/internal/disk"
	"quern/internal/store"
	"quern/internal/wal"
)

// Settings are the options that can change while a server runs.
type Settings struct {
	Fsync          wal.Fsync
	CheckpointSize int64         // bytes of log that start a checkpoint
	CheckpointAge  time.Duration // the longest that a change stays in the log alone
	MaxDisk        int64         // bound on the directory; 0 is none
}

// Options configures a DB. No callback may block.
type Options struct {
	Settings
	Dir    string
	Lanes  int
	Logger *slog.Logger

	// Release is called when more replies may leave.
	Release func()
	// Refuse is called when there is a new answer to which commands must not
	// run: all writes, those that add data, or, with two nils, none. The errors'
	// texts are whole replies.
	Refuse func(writes, growth error)
	// Fatal is called when a sync has failed. It should end the process.
	Fatal func(error)
	// Block, which may be nil, is called before background work that may wait for
	// the disk, and its result after it.
	Block func() (done func())
}

// DB is an open data directory.
type DB struct {
	opts     Options
	settings atomic.Pointer[Settings]
	dir      disk.Dir
	unlock   func() error
	log      *wal.Log
	store    *store.Store

	loading progress
	budget  budget
	history history

	wake chan struct{}
	stop chan struct{}
	// files is held by whoever is changing the store or the set of segments. A
	// checkpoint lets go of it while it waits for the shards, so that Close need
	// not wait for a script. It guards the fields below.
	files sync.Mutex
	checkpointer
	state  State // nil until recovered
	closed bool
}

// Open creates the directory if need be, locks it, and checks its formats. It
// reads no data: that is for Recover.
func Open(opts Options) (*DB, error) {
	if err := disk.Make(opts.Dir); err != nil {
		return nil, fmt.Errorf("cannot create the data directory: %w", err)
	}
	unlock, err := lock(opts.Dir)
	if err != nil {
		return nil, err
	}
	d, err := open(opts, disk.OS(opts.Dir), "")
	if err != nil {
		return nil, errors.Join(advise(err, opts.Dir), unlock())
	}
	d.unlock = unlock
	return d, nil
}

func open(opts Options, dir disk.Dir, vfs string) (*DB, error) {
	if err := checkComplete(dir); err != nil {
		return nil, err
	}
	if err := wal.CheckFormat(dir); err != nil {
		return nil, err
	}
	// The log is created first, so a store without one is always damage.
	if exists, err := store.Exists(dir); err != nil {
		return nil, err
	} else if !exists {
		if err := wal.Begin(dir, wal.Origin()); err != nil {
			return nil, err
		}
	}
	s, err := store.Open(store.Options{Dir: dir, VFS: vfs})
	if err != nil {
		return nil, err
	}

	d := &DB{
		opts: opts, dir: dir, store: s, unlock: func() error { return nil },
		wake: make(chan struct{}, 1), stop: make(chan struct{}),
	}
	d.settings.Store(&opts.Settings)
	d.log = wal.New(wal.Options{
		Dir: dir, Lanes: opts.Lanes, Fsync: opts.Fsync, Now: time.Now,
		OnSafe: opts.Release, OnFatal: opts.Fatal, OnSync: d.block,
		OnChange: func() { d.review(); d.poke() },
	})
	d.history.lastSave, d.history.frame = time.Now(), s.Meta().Frame
	d.loading.active.Store(true)
	d.measure()
	return d, nil
}

func (d *DB) block() (done func()) {
	if d.opts.Block == nil {
		return func() {}
	}
	return d.opts.Block()
}

// Log returns the log, to which nothing may be appended until Recover returns.
func (d *DB) Log() *wal.Log { return d.log }

// ReadPart appends a stored part of a value to buf.
func (d *DB) ReadPart(value, part uint64, buf []byte) ([]byte, error) {
	defer d.block()()
	return d.store.AppendPart(value, part, buf)
}

// Configure puts new settings in force.
func (d *DB) Configure(settings Settings) {
	if old := d.settings.Swap(&settings); old.Fsync != settings.Fsync {
		d.log.SetFsync(settings.Fsync)
	}
	d.review()
	d.poke()
}

// Close syncs the log and releases the directory. With save it first makes a
// last checkpoint, for which the shards must still be working. Without, it
// touches no shard, and stores nothing that has not been logged.
func (d *DB) Close(save bool) error {
	close(d.stop)
	if save {
		d.running.Wait()
	}
	d.files.Lock()
	defer d.files.Unlock()
	if save && d.state != nil {
		d.saveAll()
	}
	d.closed = true
	d.history.close()
	return errors.Join(d.log.Close(), d.store.Close(), d.unlock())
}

// markOf returns where the log goes on after a checkpoint.
func markOf(meta store.Meta) wal.Mark {
	if meta.Segment == 0 {
		return wal.Origin()
	}
	return wal.Mark{Frame: meta.Frame, Segment: meta.Segment}
}

// advise adds the way out to an error that reports damage.
func advise(err error, path string) error {
	if !isDamage(err) {
		return err
	}
	return fmt.Errorf("%w; restore a backup, or run `quern check --repair %s` to keep what is intact", err, path)
}

func isDamage(err error) bool {
	_, inLog := errors.AsType[*wal.Tail](err)
	return inLog || errors.Is(err, store.ErrDamaged)
}

// Exists reports whether a directory holds a server's data.
func Exists(dir string) bool {
	_, err := os.Stat(disk.Join(disk.OS(dir), store.Name))
	return err == nil
}
