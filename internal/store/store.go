package store

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path/filepath"
	"sync/atomic"
	"syscall"

	"quern/internal/disk"
)

// Name is the store's file. SQLite keeps two more beside it while it is open,
// with -wal and -shm added. Meanwhile nothing else in the process may open this
// file or the -shm: closing any descriptor of a file drops SQLite's locks on it.
const Name = "store.db"

// readers is how many parts can be read at once.
const readers = 4

const busyTimeout = "busy_timeout = 5000"

// Options configures a Store.
type Options struct {
	Dir disk.Dir
	// ReadOnly opens an existing store, which a server may be using, for reading alone.
	ReadOnly bool
	// VFS, if set, names a Go file system for SQLite to use in place of the
	// system's. Such a one cannot share memory, so there is only one connection.
	VFS string
}

// Store is an open database.
type Store struct {
	path   string
	query  url.Values
	writer chan *conn // holds the connection while it is not in use
	reader chan *conn // likewise; nil stands for one that is yet to be opened

	meta Meta
	tally

	pages, freePages atomic.Int64
}

// Open opens the store in a directory, creating it if need be.
func Open(opts Options) (*Store, error) {
	s, err := open(opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", disk.Join(opts.Dir, Name), err)
	}
	return s, nil
}

func open(opts Options) (*Store, error) {
	path, err := locate(opts.Dir)
	if err != nil {
		return nil, err
	}
	s := &Store{path: path, query: url.Values{"mode": {"rw"}}, writer: make(chan *conn, 1)}
	// FULL syncs every commit, and fullfsync has that flush the drive's cache on macOS.
	pragmas := []string{busyTimeout, "cache_size = -2048", "synchronous = FULL", "fullfsync = ON", "cell_size_check = ON"}
	if opts.VFS != "" {
		s.query.Set("vfs", opts.VFS)
		pragmas = append([]string{"locking_mode = EXCLUSIVE"}, pragmas...)
		s.reader = s.writer
	} else {
		s.reader = make(chan *conn, readers)
		for range readers {
			s.reader <- nil
		}
	}
	switch exists, err := Exists(opts.Dir); {
	case err != nil:
		return nil, err
	case opts.ReadOnly && !exists:
		return nil, fs.ErrNotExist
	case opts.ReadOnly:
		s.query.Set("mode", "ro")
	case !exists:
		if err := touch(opts.Dir); err != nil {
			return nil, err
		}
	default:
		// The last process may have ended because it could not sync a commit,
		// which SQLite would now find and trust.
		if err := disk.Rewrite(opts.Dir, Name+"-wal", 0); err != nil {
			return nil, err
		}
	}

	c, err := dial(path, s.query, pragmas...)
	if err != nil {
		return nil, err
	}
	if err := s.start(c, opts.ReadOnly); err != nil {
		return nil, errors.Join(err, c.close())
	}
	s.writer <- c
	return s, nil
}

// maxPath is the longest path of a database that SQLite opens.
const maxPath = 504

// locate returns the absolute path of dir's store. filepath.Abs would resolve
// ".." against $PWD, and so miss the directory if that names a link.
func locate(dir disk.Dir) (string, error) {
	path := disk.Join(dir, Name)
	if !filepath.IsAbs(path) {
		working, err := syscall.Getwd()
		if err != nil {
			return "", fmt.Errorf("cannot find the working directory: %w", err)
		}
		path = working + "/" + path
	}
	if len(path) > maxPath {
		return "", fmt.Errorf("the absolute path is longer than the %d bytes that SQLite allows", maxPath)
	}
	return path, nil
}

// touch creates the empty file. SQLite would let everyone read it,
// but gives its other files the mode of this one.
func touch(dir disk.Dir) error {
	f, err := dir.Create(Name)
	if err != nil {
		return err
	}
	return errors.Join(f.Close(), dir.Sync())
}

// Exists reports whether dir has a store.
func Exists(dir disk.Dir) (bool, error) {
	entries, err := dir.List()
	for _, e := range entries {
		if e.Name == Name {
			return true, nil
		}
	}
	return false, err
}

// errBlank is the error of opening read-only a store whose creation never finished.
var errBlank = fmt.Errorf("the store has no tables yet: %w", fs.ErrNotExist)

func (s *Store) start(c *conn, readOnly bool) error {
	blank, err := c.checkFormat()
	if err != nil {
		return err
	}
	if blank && readOnly {
		return errBlank
	}
	if !readOnly {
		// Settle, not a commit, moves pages out of SQLite's own log.
		setup := "PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0; PRAGMA temp_store = MEMORY"
		if blank {
			setup = fmt.Sprintf("PRAGMA page_size = %d; PRAGMA auto_vacuum = INCREMENTAL; %s", pageSize, setup)
		}
		if err := c.script(setup); err != nil {
			return err
		}
	}
	if blank {
		err = c.createSchema()
	} else if mode, _ := c.number("PRAGMA auto_vacuum"); mode == vacuumFull && !readOnly {
		err = c.script("PRAGMA auto_vacuum = INCREMENTAL") // a crash interrupted Shrink
	}
	if err != nil {
		return err
	}
	// In one transaction, since a server may be collecting garbage under a reader.
	if err := c.script("BEGIN"); err != nil {
		return err
	}
	s.meta, s.tally, err = c.getMeta()
	if err := errors.Join(err, c.script("COMMIT")); err != nil {
		return err
	}
	return s.measure(c)
}

// with runs use on the writer's connection.
func (s *Store) with(use func(*conn) error) error {
	c := <-s.writer
	defer func() { s.writer <- c }()
	return use(c)
}

// Close closes the store, once reads in progress have finished. Later reads fail.
func (s *Store) Close() error {
	// The writer goes last: the last connection empties SQLite's log into the
	// database, and only this one has the pragmas for syncing it.
	var err error
	if s.reader != s.writer {
		for range readers {
			if c := <-s.reader; c != nil {
				err = errors.Join(err, c.close())
			}
		}
	}
	err = errors.Join(err, (<-s.writer).close())
	close(s.reader)
	return err
}
