package store

import (
	"cmp"
	"slices"

	"quern/internal/part"
)

// Checkpoint is everything that has changed since the last one. Deleted and
// Dropped prevail over Rows.
type Checkpoint struct {
	Rows    []Row    // at most one for each value
	Deleted []uint64 // values, whose rows and parts go
	Dropped []uint64 // spaces, whose rows and parts all go
	Meta    Meta
}

func (cp *Checkpoint) find(id uint64) (int, bool) {
	return slices.BinarySearchFunc(cp.Rows, id, func(r Row, id uint64) int { return cmp.Compare(r.ID, id) })
}

func (cp *Checkpoint) removes(r *Row) bool {
	_, deleted := slices.BinarySearch(cp.Deleted, r.ID)
	_, dropped := slices.BinarySearch(cp.Dropped, r.Space)
	return deleted || dropped
}

// Write stores a checkpoint, durably and atomically. After an error it can be
// offered again. Its deletions use about room bytes of free disk, and what that
// does not cover is left for Collect. It sorts the checkpoint's slices.
func (s *Store) Write(cp *Checkpoint, room int64) error {
	if err := s.Collect(room); err != nil {
		return err
	}
	// In order of id, each page of the table is visited once.
	slices.SortFunc(cp.Rows, func(a, b Row) int { return cmp.Compare(a.ID, b.ID) })
	slices.Sort(cp.Deleted)
	slices.Sort(cp.Dropped)
	return s.transact(cp.Meta, func(t *transaction) error { return t.apply(cp, room) })
}

// tally is what the store knows about its own tables.
type tally struct {
	keys    int64  // rows in keys, garbage included
	maxID   int64  // no row in keys has a larger id
	garbage []span // what is yet to be deleted
}

type transaction struct {
	*conn
	tally
	name []byte
}

// transact commits a change together with the meta row that describes its result.
func (s *Store) transact(meta Meta, change func(*transaction) error) error {
	return s.with(func(c *conn) error {
		t := transaction{conn: c, tally: s.tally}
		err := c.transact(func() error {
			if err := change(&t); err != nil {
				return err
			}
			return c.putMeta(meta, t.keys, len(t.garbage) > 0)
		})
		if err == nil {
			s.meta, s.tally = meta, t.tally
			_ = s.measure(c) // the commit stands, and the figures are only advice
		}
		return err
	})
}

func (t *transaction) apply(cp *Checkpoint, room int64) error {
	garbage, err := t.garbageOf(cp)
	if err != nil {
		return err
	}
	// What goes is deleted first, so that its pages are free for what comes.
	if t.garbage, err = t.collect(garbage, room); err != nil {
		return err
	}
	for i := range cp.Rows {
		if r := &cp.Rows[i]; !cp.removes(r) {
			if err := t.putRow(r); err != nil {
				return err
			}
		}
	}
	return t.putGarbage(t.garbage)
}

func (t *transaction) putRow(r *Row) (err error) {
	t.name = append(t.name[:0], r.Name...) // a blob takes any bytes, where a string would be text
	id, space, kind, sum := int64(r.ID), int64(r.Space), int64(r.Type), r.checksum(t.name)
	updated := int64(0)
	if id <= t.maxID {
		updated, err = t.exec("UPDATE OR FAIL keys SET space = ?, type = ?, expiry = ?, crc = ?, name = ?, head = ? WHERE id = ?",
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
	if _, err := t.exec("DELETE FROM parts WHERE value = ? AND part = ?", int64(value), int64(p.ID)); err != nil {
		return err
	}
	sum := int64(checksum(p.Data, value, p.ID))
	for piece, rest := int64(0), p.Data; piece == 0 || len(rest) > 0; piece++ {
		data := rest[:min(len(rest), pieceSize)]
		rest = rest[len(data):]
		// OR FAIL spares SQLite a journal for undoing this one statement.
		if _, err := t.exec("INSERT OR FAIL INTO parts VALUES (?, ?, ?, ?, ?)", int64(value), int64(p.ID), piece, sum, data); err != nil {
			return err
		}
	}
	return nil
}

func (c *conn) putMeta(m Meta, keys int64, garbage bool) error {
	_, err := c.exec("INSERT OR REPLACE INTO meta VALUES (1, ?, ?, ?, ?, ?, ?, ?)",
		int64(m.Frame), int64(m.Segment), m.Time, keys, garbage, m.checksum(keys, garbage), m.Data)
	return err
}
