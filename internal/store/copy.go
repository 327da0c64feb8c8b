package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io/fs"

	"quern/internal/disk"
)

// Copy copies the last checkpoint of a store, which a server may be using, to
// a directory that has none, and describes the copy.
func Copy(ctx context.Context, from, to disk.Dir) (Meta, error) {
	source, err := Open(Options{Dir: from, ReadOnly: true})
	if errors.Is(err, fs.ErrNotExist) {
		return Meta{}, nil
	} else if err != nil {
		return Meta{}, err
	}
	path, err := locate(to)
	if err == nil {
		err = touch(to)
	}
	if err == nil {
		// This reads in one transaction, and syncs as the connection does.
		err = source.with(func(c *conn) error {
			_, err := c.driver.(driver.ExecerContext).ExecContext(ctx, "VACUUM INTO ?", []driver.NamedValue{{Ordinal: 1, Value: path}})
			return classify(err)
		})
	}
	if err := errors.Join(err, source.Close()); err != nil {
		return Meta{}, err
	}
	copied, err := Open(Options{Dir: to})
	if err != nil {
		return Meta{}, err
	}
	return copied.Meta(), copied.Close()
}

// CheckStructure has SQLite verify its own pages and index.
func (s *Store) CheckStructure() error {
	return s.with(func(c *conn) error {
		return c.query(func(row columns) error {
			if row[0] != "ok" {
				return fmt.Errorf("%w: SQLite says %q", ErrDamaged, row[0])
			}
			return nil
		}, "PRAGMA integrity_check(1)")
	})
}
