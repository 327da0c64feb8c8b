package store

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"io/fs"

	"modernc.org/sqlite"
)

// Part returns one part of a value. The caller owns the bytes.
func (s *Store) Part(value, id uint64) ([]byte, error) { return s.AppendPart(value, id, nil) }

// AppendPart is Part into a buffer of the caller's.
func (s *Store) AppendPart(value, id uint64, buf []byte) (data []byte, err error) {
	c, open := <-s.reader
	if !open {
		return nil, fmt.Errorf("%w: %w", ErrRead, fs.ErrClosed)
	}
	defer func() { s.reader <- c }()
	if c == nil {
		if c, err = dial(s.path, s.query, busyTimeout, "cache_size = -256", "cell_size_check = ON"); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrRead, err)
		}
	}

	sum := int64(-1)
	c.sink.buf = buf
	err = c.query(func(row columns) error { sum = row.int(0); return nil },
		"SELECT crc, sink(data) FROM parts WHERE value = ? AND part = ? ORDER BY piece", int64(value), int64(id))
	data, c.sink.buf = c.sink.buf, nil
	switch {
	case errors.Is(err, ErrDamaged):
		return nil, err
	case err != nil:
		return nil, fmt.Errorf("%w: %w", ErrRead, err)
	case sum == -1:
		return nil, fmt.Errorf("%w: part %d of value %d is missing", ErrDamaged, id, value)
	case sum != int64(checksum(data[len(buf):], value, id)):
		return nil, fmt.Errorf("%w: part %d of value %d fails its checksum", ErrDamaged, id, value)
	}
	return data, nil
}

// sink is an SQL function that appends its argument to buf. The driver would
// allocate a column's bytes afresh, which is most of the cost of draining a backlog.
type sink struct{ buf []byte }

// driver returns a driver whose connections have the function. SQLite's driver
// never forgets a function, which is why a sink is no part of a conn's memory.
func (k *sink) driver() *sqlite.Driver {
	d := new(sqlite.Driver)
	d.MustRegisterFunction("sink", &sqlite.FunctionImpl{
		NArgs: 1, VolatileArgs: true,
		Scalar: func(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
			k.buf = append(k.buf, columns(args).bytes(0)...)
			return nil, nil
		},
	})
	return d
}
