package store

import (
	"errors"
	"fmt"
)

// Usage returns the bytes of the store's file that hold data, and those that
// are free for reuse until Shrink gives them back.
func (s *Store) Usage() (live, free int64) {
	freePages := s.freePages.Load()
	return (s.pages.Load() - freePages) * pageSize, freePages * pageSize
}

func (s *Store) measure(c *conn) error {
	return c.query(func(row columns) error {
		s.pages.Store(row.int(0))
		s.freePages.Store(row.int(1))
		return nil
	}, "SELECT page_count, freelist_count FROM pragma_page_count, pragma_freelist_count")
}

// Settle moves what has been written from SQLite's own log into the database,
// syncs both, and empties that log. It reports false if a reader of an older
// checkpoint, such as a backup, kept it from finishing.
func (s *Store) Settle() (done bool, err error) {
	err = s.with(func(c *conn) error {
		// Readers of parts are gone in a moment; a backup is not worth waiting for.
		if err := c.script("PRAGMA busy_timeout = 100"); err != nil {
			return err
		}
		busy, err := c.number("PRAGMA wal_checkpoint(TRUNCATE)")
		done = busy == 0 && err == nil
		return errors.Join(err, c.script("PRAGMA "+busyTimeout))
	})
	return done, err
}

// Shrink gives free pages back to the file system, at the next Settle. It
// copies at most budget bytes of data from the end of the file to its holes.
func (s *Store) Shrink(budget int64) error {
	return s.with(func(c *conn) error {
		sql := fmt.Sprintf("PRAGMA incremental_vacuum(%d)", max(budget/pageSize, 1))
		if live, _ := s.Usage(); live <= budget {
			// An incremental vacuum searches the list of free pages for each
			// page that it drops. A full one, run by this commit, does not.
			sql = "PRAGMA auto_vacuum = FULL; PRAGMA auto_vacuum = INCREMENTAL"
		}
		if err := c.script(sql); err != nil {
			return err
		}
		return s.measure(c)
	})
}
