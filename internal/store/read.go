package store

import (
	"errors"
	"fmt"
	"hash/crc32"

	"quern/internal/part"
)

// Meta is what the store knows about its checkpoint as a whole. It is zero
// until the first one.
type Meta struct {
	Frame   uint64 // the last frame of the log that it covers
	Segment uint64 // the segment where the log goes on
	Time    int64  // Unix seconds
	Data    []byte // the keyspace's own
}

// Row is a key, and the changes to its value. A row that is read has only a Head.
type Row struct {
	ID     uint64 // of the value
	Space  uint64
	Name   string
	Type   uint8
	Expiry int64
	part.Changes
}

func (m Meta) checksum(keys int64, garbage bool) int64 {
	flag := uint64(0)
	if garbage {
		flag = 1
	}
	return int64(checksum(m.Data, m.Frame, m.Segment, uint64(m.Time), uint64(keys), flag))
}

func (r *Row) checksum(name []byte) int64 {
	sum := checksum(name, r.ID, r.Space, uint64(r.Type), uint64(r.Expiry), uint64(len(name)))
	return int64(crc32.Update(sum, castagnoli, r.Head))
}

// Meta describes the last checkpoint.
func (s *Store) Meta() Meta { return s.meta }

// Keys returns how many rows it has.
func (s *Store) Keys() int64 { return s.keys }

func (c *conn) getMeta() (m Meta, t tally, err error) {
	sum, garbage := int64(-1), false
	err = c.query(func(row columns) error {
		m = Meta{row.uint(0), row.uint(1), row.int(2), row.bytes(6)}
		t.keys, garbage, sum, t.maxID = row.int(3), row.int(4) != 0, row.int(5), row.int(7)
		return nil
	}, "SELECT frame, segment, time, keys, garbage, crc, data, (SELECT max(id) FROM keys) FROM meta WHERE id = 1")
	if err == nil && sum != m.checksum(t.keys, garbage) {
		err = fmt.Errorf("%w: the checkpoint's description fails its checksum", ErrDamaged)
	}
	if err == nil && garbage {
		t.garbage, err = c.getGarbage()
	}
	return m, t, err
}

// Rows calls visit for each key. With a row that fails its checksum it passes
// an error too, and goes on if visit returns nil.
func (s *Store) Rows(visit func(row *Row, damage error) error) error {
	// Rows are fetched a few at a time, so that visit can read parts even where
	// there is only one connection.
	const maxRows, maxBytes = 1024, 1 << 20
	errEnough := errors.New("enough")
	type fetched struct {
		Row
		damage error
	}
	deleted := map[uint64]bool{}
	for _, g := range s.garbage {
		deleted[g.value] = deleted[g.value] || g.count == 0
	}
	var rows []fetched
	seen := int64(0)
	for from, more := int64(-1<<63), true; more; {
		rows = rows[:0]
		bytes := 0
		err := s.with(func(c *conn) error {
			return c.query(func(row columns) error {
				if row.int(0) < from { // and fetching might never end
					return fmt.Errorf("%w: its keys are out of order", ErrDamaged)
				}
				if from = row.int(0); len(rows) == maxRows || bytes > maxBytes {
					return errEnough
				}
				r := fetched{Row: Row{row.uint(0), row.uint(1), string(row.bytes(5)), uint8(row.int(2)), row.int(3), part.Changes{Head: row.bytes(6)}}}
				if row.int(4) != r.checksum(row.bytes(5)) {
					r.damage = fmt.Errorf("%w: key %.100q fails its checksum", ErrDamaged, r.Name)
				}
				rows, bytes = append(rows, r), bytes+len(r.Name)+len(r.Head)
				return nil
			}, "SELECT id, space, type, expiry, crc, name, head FROM keys WHERE id >= ? ORDER BY id", from)
		})
		for i := range rows {
			if deleted[rows[i].ID] && rows[i].damage == nil {
				continue
			}
			if err := visit(&rows[i].Row, rows[i].damage); err != nil {
				return err
			}
		}
		seen += int64(len(rows))
		if more = errors.Is(err, errEnough); !more && err != nil {
			return err
		}
		more = more && seen <= s.keys
	}
	if seen != s.keys {
		return fmt.Errorf("%w: found %d keys where %d were written", ErrDamaged, seen, s.keys)
	}
	return nil
}
