package store

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// Deleting a row writes its page to SQLite's log, so dropping a backlog in one
// transaction could need as much free disk as the backlog holds. A checkpoint
// therefore deletes what it has room for, and records the rest as garbage.
// Garbage is gone before the next checkpoint begins, so ids can be used again.

// A span is count parts of a value, from first on. With a count of zero it is
// the whole value: every part, and the key.
type span struct{ value, first, count uint64 }

// garbageOf lists what a checkpoint removes.
func (t *transaction) garbageOf(cp *Checkpoint) ([]span, error) {
	doomed := slices.Clone(cp.Deleted)
	for _, space := range cp.Dropped {
		err := t.query(func(row columns) error {
			if _, changed := cp.find(row.uint(0)); !changed { // else its new space decides
				doomed = append(doomed, row.uint(0))
			}
			return nil
		}, "SELECT id FROM keys WHERE space = ?", int64(space))
		if err != nil {
			return nil, err
		}
	}
	var garbage []span
	for i := range cp.Rows {
		if r := &cp.Rows[i]; cp.removes(r) {
			doomed = append(doomed, r.ID)
		} else {
			garbage = appendDropped(garbage, r)
		}
	}
	slices.Sort(doomed)
	for _, id := range doomed {
		if int64(id) <= t.maxID {
			garbage = append(garbage, span{value: id})
		}
	}
	return garbage, nil
}

// appendDropped appends the parts that r drops and does not put again.
func appendDropped(garbage []span, r *Row) []span {
	if len(r.Drop) == 0 {
		return garbage
	}
	put := make(map[uint64]bool, len(r.Put))
	for _, p := range r.Put {
		put[p.ID] = true
	}
	for _, id := range slices.Sorted(slices.Values(r.Drop)) {
		last := len(garbage) - 1
		switch {
		case put[id]:
		// SQLite's integers are signed, so a span must not cross the sign bit.
		case last >= 0 && garbage[last].value == r.ID && garbage[last].first+garbage[last].count == id && id != 1<<63:
			garbage[last].count++
		default:
			garbage = append(garbage, span{r.ID, id, 1})
		}
	}
	return garbage
}

// collect deletes as much garbage as room bytes of log allow, at a page for
// each row, and returns the rest.
func (t *transaction) collect(garbage []span, room int64) ([]span, error) {
	for rows := max(room/pageSize, 2); len(garbage) > 0 && rows > 0; {
		s := garbage[0]
		low, high := int64(s.first), int64(s.first+s.count-1)
		if s.count == 0 {
			low, high = math.MinInt64, math.MaxInt64
		}
		n, err := t.exec("DELETE FROM parts WHERE rowid IN (SELECT rowid FROM parts WHERE value = ? AND part BETWEEN ? AND ? LIMIT ?)",
			int64(s.value), low, high, rows)
		if rows -= n; rows == 0 || err != nil {
			return garbage, err
		}
		if s.count == 0 {
			if n, err = t.exec("DELETE FROM keys WHERE id = ?", int64(s.value)); err != nil {
				return nil, err
			}
			t.keys, rows = t.keys-n, rows-n
		}
		garbage = garbage[1:]
	}
	return garbage, nil
}

// Collect deletes what checkpoints have left to delete, needing no more than
// about room bytes of free disk.
func (s *Store) Collect(room int64) error {
	for len(s.garbage) > 0 {
		if _, err := s.Settle(); err != nil {
			return err
		}
		err := s.transact(s.meta, func(t *transaction) (err error) {
			// The record stays whole until the end: deleting twice does no harm.
			if t.garbage, err = t.collect(s.garbage, room); len(t.garbage) == 0 && err == nil {
				_, err = t.exec("DELETE FROM garbage")
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *conn) putGarbage(garbage []span) error {
	if len(garbage) == 0 {
		return nil
	}
	var data []byte
	for _, s := range garbage {
		data = binary.AppendUvarint(binary.AppendUvarint(binary.AppendUvarint(data, s.value), s.first), s.count)
	}
	_, err := c.exec("INSERT INTO garbage VALUES (?, ?)", int64(checksum(data)), data)
	return err
}

// getGarbage reads the record of garbage, which the meta row says exists.
func (c *conn) getGarbage() (garbage []span, err error) {
	var numbers []uint64
	err = c.query(func(row columns) error {
		for data, ok := row.bytes(1), row.int(0) == int64(checksum(row.bytes(1))); ok && len(data) > 0; {
			n, size := binary.Uvarint(data)
			numbers, data, ok = append(numbers, n), data[max(size, 0):], size > 0
		}
		return nil
	}, "SELECT crc, data FROM garbage")
	if err == nil && (len(numbers) == 0 || len(numbers)%3 != 0) {
		return nil, fmt.Errorf("%w: the record of deleted values fails its checksum", ErrDamaged)
	}
	for n := range slices.Chunk(numbers, 3) {
		garbage = append(garbage, span{n[0], n[1], n[2]})
	}
	return garbage, err
}
