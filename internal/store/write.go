package store

import (
	"cmp"
	"math"
	"slices"

	"quern/internal/part"
)

// Checkpoint is everything that has changed since the last one. Deleted and
// Dropped prevail over Rows.
type Checkpoint struct {
	Rows    []Row
	Deleted []uint64 // values, whose rows and parts go
	Dropped []uint64 // spaces, whose rows and parts all go
	Meta    Meta
}

// Write stores a checkpoint, durably and atomically. After an error it can be
// offered again. It reorders the rows.
func (s *Store) Write(cp *Checkpoint) error {
	// In order of id, each page of the table is visited once.
	slices.SortStableFunc(cp.Rows, func(a, b Row) int { return cmp.Compare(a.ID, b.ID) })
	return s.with(func(c *conn) error {
		t := transaction{conn: c, keys: s.keys, maxID: s.maxID}
		err := c.transact(func() error {
			if err := t.apply(cp); err != nil {
				return err
			}
			return s.measure(c)
		})
		if err == nil {
			s.meta, s.keys, s.maxID = cp.Meta, t.keys, t.maxID
		}
		return err
	})
}

type transaction struct {
	*conn
	keys  int64
	maxID int64
	name  []byte
}

func (t *transaction) apply(cp *Checkpoint) error {
	// What goes is deleted first, so that its pages are free for what comes.
	if err := t.delete(cp); err != nil {
		return err
	}
	for i := range cp.Rows {
		if err := t.dropParts(cp.Rows[i].ID, cp.Rows[i].Drop); err != nil {
			return err
		}
	}
	gone := func(ids []uint64, id uint64) bool { _, found := slices.BinarySearch(ids, id); return found }
	for i := range cp.Rows {
		r := &cp.Rows[i]
		var err error
		if gone(cp.Deleted, r.ID) || gone(cp.Dropped, r.Space) {
			err = t.deleteValue(r.ID)
		} else {
			err = t.putRow(r)
		}
		if err != nil {
			return err
		}
	}
	return t.putMeta(cp.Meta, t.keys)
}

func (t *transaction) delete(cp *Checkpoint) error {
	slices.Sort(cp.Deleted)
	slices.Sort(cp.Dropped)
	for _, id := range cp.Deleted {
		if err := t.deleteValue(id); err != nil {
			return err
		}
	}
	if len(cp.Dropped) == 0 {
		return nil
	}
	// A value that was moved out of a space must not go with it.
	for i := range cp.Rows {
		if _, err := t.exec("UPDATE keys SET space = ? WHERE id = ?", int64(cp.Rows[i].Space), int64(cp.Rows[i].ID)); err != nil {
			return err
		}
	}
	for _, space := range cp.Dropped {
		if _, err := t.exec("DELETE FROM parts WHERE value IN (SELECT id FROM keys WHERE space = ?)", int64(space)); err != nil {
			return err
		}
		n, err := t.exec("DELETE FROM keys WHERE space = ?", int64(space))
		if err != nil {
			return err
		}
		t.keys -= n
	}
	return nil
}

func (t *transaction) deleteValue(id uint64) error {
	if int64(id) > t.maxID {
		return nil
	}
	n, err := t.exec("DELETE FROM keys WHERE id = ?", int64(id))
	if n == 0 || err != nil {
		return err
	}
	t.keys--
	_, err = t.exec("DELETE FROM parts WHERE value = ?", int64(id))
	return err
}

// dropParts deletes each run of consecutive parts with one statement.
func (t *transaction) dropParts(value uint64, ids []uint64) error {
	for len(ids) > 0 {
		low, high := int64(ids[0]), int64(ids[0])
		for ids = ids[1:]; len(ids) > 0; ids = ids[1:] {
			if id := int64(ids[0]); id == high+1 && high != math.MaxInt64 {
				high++
			} else if id == low-1 && low != math.MinInt64 {
				low--
			} else {
				break
			}
		}
		if _, err := t.exec("DELETE FROM parts WHERE value = ? AND part BETWEEN ? AND ?", int64(value), low, high); err != nil {
			return err
		}
	}
	return nil
}

func (t *transaction) putRow(r *Row) (err error) {
	t.name = append(t.name[:0], r.Name...)
	id, space, kind, sum := int64(r.ID), int64(r.Space), int64(r.Type), r.checksum(t.name)
	updated := int64(0)
	if id <= t.maxID {
		updated, err = t.exec("UPDATE keys SET space = ?, type = ?, expiry = ?, crc = ?, name = ?, head = ? WHERE id = ?",
			space, kind, r.Expiry, sum, t.name, r.Head, id)
	}
	if updated == 0 && err == nil {
		_, err = t.exec("INSERT INTO keys VALUES (?, ?, ?, ?, ?, ?, ?)", id, space, kind, r.Expiry, sum, t.name, r.Head)
		t.keys, t.maxID = t.keys+1, max(t.maxID, id)
	}
	for i := 0; i < len(r.Put) && err == nil; i++ {
		err = t.putPart(r.ID, r.Put[i])
	}
	return err
}

func (t *transaction) putPart(value uint64, p part.Part) error {
	if err := t.dropParts(value, []uint64{p.ID}); err != nil {
		return err
	}
	sum := int64(checksum(p.Data, value, p.ID))
	for piece, rest := int64(0), p.Data; piece == 0 || len(rest) > 0; piece++ {
		data := rest[:min(len(rest), pieceSize)]
		rest = rest[len(data):]
		// OR FAIL spares SQLite a journal for undoing this one statement.
		_, err := t.exec("INSERT OR FAIL INTO parts VALUES (?, ?, ?, ?, ?)", int64(value), int64(p.ID), piece, sum, data)
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *conn) putMeta(m Meta, keys int64) error {
	_, err := c.exec("INSERT OR REPLACE INTO meta VALUES (1, ?, ?, ?, ?, ?, ?)",
		int64(m.Frame), int64(m.Segment), m.Time, keys, m.checksum(keys), m.Data)
	return err
}
