package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net/url"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// conn is one SQLite connection and its prepared statements. It talks to the
// driver directly: the pool and conversions of database/sql would copy every
// part once more, and cost more than a small row itself.
type conn struct {
	driver     driver.Conn
	statements map[string]statement
	args       []driver.NamedValue
	sink       *sink
}

type statement interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

func dial(path string, query url.Values, pragmas ...string) (*conn, error) {
	uri := url.URL{Scheme: "file", Path: path, RawQuery: query.Encode()}
	sink := new(sink)
	dc, err := sink.driver().Open(uri.String())
	if err != nil {
		return nil, err
	}
	c := &conn{driver: dc, statements: map[string]statement{}, sink: sink}
	for _, pragma := range pragmas {
		if err := c.script("PRAGMA " + pragma); err != nil {
			return nil, errors.Join(err, c.close())
		}
	}
	return c, nil
}

func (c *conn) prepare(sql string, args []driver.Value) (statement, error) {
	c.args = c.args[:0]
	for i, arg := range args {
		c.args = append(c.args, driver.NamedValue{Ordinal: i + 1, Value: arg})
	}
	if s, ok := c.statements[sql]; ok {
		return s, nil
	}
	s, err := c.driver.Prepare(sql)
	if err != nil {
		return nil, err
	}
	c.statements[sql] = s.(statement)
	return c.statements[sql], nil
}

// exec runs a statement and returns how many rows it changed.
func (c *conn) exec(sql string, args ...driver.Value) (int64, error) {
	s, err := c.prepare(sql, args)
	if err != nil {
		return 0, classify(err)
	}
	result, err := s.ExecContext(context.Background(), c.args)
	clear(c.args)
	if err != nil || result == nil {
		return 0, classify(err)
	}
	return result.RowsAffected()
}

// script runs statements that are not worth keeping prepared. That includes
// every pragma that sets something, since many take effect when prepared.
func (c *conn) script(sql string) error {
	_, err := c.driver.(driver.ExecerContext).ExecContext(context.Background(), sql, nil)
	return classify(err)
}

// columns is one row of a result. A column of the wrong type reads as zero,
// and so fails the row's checksum.
type columns []driver.Value

func (c columns) int(i int) int64 {
	n, _ := c[i].(int64)
	return n
}

func (c columns) uint(i int) uint64 { return uint64(c.int(i)) }

func (c columns) bytes(i int) []byte {
	b, _ := c[i].([]byte)
	return b
}

// query calls visit for each row of the result. The bytes are visit's to keep.
func (c *conn) query(visit func(columns) error, sql string, args ...driver.Value) error {
	s, err := c.prepare(sql, args)
	if err != nil {
		return classify(err)
	}
	rows, err := s.QueryContext(context.Background(), c.args)
	if err != nil {
		return classify(err)
	}
	row := make(columns, len(rows.Columns()))
	for err == nil {
		if err = classify(rows.Next(row)); errors.Is(err, io.EOF) {
			return classify(rows.Close())
		} else if err == nil {
			err = visit(row)
		}
	}
	_ = rows.Close() // it can only repeat err
	return err
}

// number runs a query whose result is one integer.
func (c *conn) number(sql string, args ...driver.Value) (n int64, err error) {
	err = c.query(func(row columns) error { n = row.int(0); return nil }, sql, args...)
	return n, err
}

// transact runs change in a transaction, and commits it unless it fails.
func (c *conn) transact(change func() error) error {
	if _, err := c.exec("BEGIN IMMEDIATE"); err != nil {
		return err
	}
	err := change()
	if err == nil {
		_, err = c.exec("COMMIT")
	}
	if err != nil {
		_, _ = c.exec("ROLLBACK") // fails if SQLite has done so itself
	}
	return err
}

func (c *conn) close() error {
	for _, s := range c.statements {
		_ = s.Close() // it can only repeat the statement's last error
	}
	return c.driver.Close()
}

var (
	// ErrDamaged is wrapped by every error that means the store's bytes are not those that were written.
	ErrDamaged = errors.New("the store is damaged")
	// ErrRead is wrapped by the error of a part that could not be read, but may be intact.
	ErrRead = errors.New("cannot read the store")
	// ErrSync is wrapped by the error of a failed sync, after which nothing can be promised.
	ErrSync = errors.New("cannot sync the store")
)

func classify(err error) error {
	failure, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return err
	}
	switch code := failure.Code(); {
	// With fixed statements, a plain error means that the schema is not ours.
	// SQLite calls a read that fails with EIO corruption too.
	case code&0xff == sqlite3.SQLITE_CORRUPT, code == sqlite3.SQLITE_NOTADB, code == sqlite3.SQLITE_ERROR:
		return fmt.Errorf("%w: %s", ErrDamaged, failure.Error())
	case code == sqlite3.SQLITE_IOERR_FSYNC, code == sqlite3.SQLITE_IOERR_DIR_FSYNC:
		return fmt.Errorf("%w: %s", ErrSync, failure.Error())
	}
	return err
}
