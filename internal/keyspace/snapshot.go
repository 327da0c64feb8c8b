package keyspace

import (
	"encoding/binary"
	"slices"
	"time"

	"quern/internal/list"
	"quern/internal/part"
	"quern/shard"
)

// sliceTime is about how long background work holds a shard at a time.
const sliceTime = 500 * time.Microsecond

// Snapshot is what changed between two frame boundaries.
type Snapshot struct {
	// Meta is unsigned varints: the last value id, the last space, and the space
	// of each database.
	Meta    []byte
	Rows    []Row
	Deleted []uint64 // values whose row and parts go
	Dropped []uint64 // spaces whose rows and parts go, after Rows are applied

	loan *list.Loan
}

// Row is a key and the changes to its value.
type Row struct {
	ID, Space uint64
	Name      string
	Type      uint8
	Expiry    int64
	part.Changes
}

// changes is what a shard must give to checkpoints. Freeze turns the dirty
// entries into the frozen ones by flipping current, at no cost per entry. A
// frozen entry is then captured by the checkpoint, or by the first command that
// would change it, whichever comes first.
type changes struct {
	dirty    []*entry
	frozen   []*entry // nil where captured
	captured []Row
	deleted  []uint64
}

func (k Key) markDirty() {
	s, e := k.shard, k.e
	if e.flags&dirtyMask != 0 {
		k.capture()
	}
	e.flags |= s.current
	if k.tx.ks.opts.Journal != nil {
		e.dirtyAt = int32(len(s.dirty))
		s.dirty = append(s.dirty, e)
	}
}

// forget takes a dirty entry out of its shard's changes.
func (s *Shard) forget(e *entry) {
	e.flags &^= dirtyMask
	if last := len(s.dirty) - 1; last >= 0 {
		moved := s.dirty[last]
		s.dirty[e.dirtyAt], moved.dirtyAt = moved, e.dirtyAt
		s.dirty[last], s.dirty = nil, s.dirty[:last]
	}
}

// forgetAll takes the entries that fail a test out of a shard's changes.
func (tx *Tx) forgetAll(s *Shard, keep func(*entry) bool) {
	for _, e := range s.frozen {
		if e != nil && !keep(e) {
			Key{tx, s, e}.capture()
		}
	}
	s.dirty = slices.DeleteFunc(s.dirty, func(e *entry) bool {
		if !keep(e) && e.flags&hasRow != 0 {
			s.deleted = append(s.deleted, e.id) // its row may still name another database
		}
		return !keep(e)
	})
	for i, e := range s.dirty {
		e.dirtyAt = int32(i)
	}
}

func (k Key) capture() {
	s, e := k.shard, k.e
	row := Row{ID: e.id, Name: e.name, Type: uint8(e.typ)}
	row.Space = k.tx.ks.spaces[e.table/kindCount]*kindCount + uint64(k.kind())
	if k.kind() == kindKey {
		row.Expiry = k.Expiry()
	}
	size := e.value.Size()
	e.value.Flush(&row.Changes)
	k.edited(size)
	if l := k.AsList(); l.Exists() {
		l.list.Lend(k.tx.ks.loan)
	}
	s.captured = append(s.captured, row)
	s.frozen[e.dirtyAt] = nil
	e.flags = e.flags&^dirtyMask | hasRow
}

// Freeze returns what changed since the last Freeze, as of the moment at which
// it calls cut, with every shard held. It must not be called again until the
// snapshot has been given to Stored.
func (ks *Keyspace) Freeze(cut func()) *Snapshot {
	snap := ks.freeze(cut)
	for i := range ks.group.Len() {
		ks.gather(snap, i)
	}
	return snap
}

func (ks *Keyspace) freeze(cut func()) *Snapshot {
	tx := ks.OwnTx()
	tx.holder.Await(ks.group.All())
	tx.Publish() // entering may have served waiters
	cut()
	ks.loan = new(list.Loan)
	ks.memory.freed.Store(0)
	snap := &Snapshot{Dropped: ks.dropped, loan: ks.loan}
	ks.dropped = nil
	snap.Meta = binary.AppendUvarint(binary.AppendUvarint(nil, ks.lastID.Load()), ks.lastSpace)
	for _, slot := range ks.slots {
		snap.Meta = binary.AppendUvarint(snap.Meta, ks.spaces[slot])
	}
	var deleted [][]uint64
	for s := range tx.holder.States {
		s.frozen, s.dirty, s.current = s.dirty, nil, s.current^dirtyMask
		deleted, s.deleted = append(deleted, s.deleted), nil
	}
	tx.holder.Release()
	snap.Deleted = slices.Concat(deleted...)
	return snap
}

// gather captures what is still frozen in shard i, and adds the shard's rows to snap.
func (ks *Keyspace) gather(snap *Snapshot, i int) {
	var rows []Row
	tx, next := ks.OwnTx(), 0
	tx.inSlices(i, func(s *Shard) bool {
		if next == len(s.frozen) {
			rows, s.captured, s.frozen = s.captured, nil, nil
			return false
		}
		if e := s.frozen[next]; e != nil {
			Key{tx, s, e}.capture()
		}
		next++
		return true
	})
	snap.Rows = append(snap.Rows, rows...)
}

// inSlices calls step with shard i held until it returns false, and lets others
// in between slices of time.
func (tx *Tx) inSlices(i int, step func(*Shard) bool) {
	var set shard.Set
	set.Add(i)
	for more := true; more; tx.holder.Release() {
		tx.holder.Await(set)
		s := tx.holder.State(i)
		more = oneSlice(func() bool { return step(s) })
	}
}

// oneSlice calls step until it returns false or a slice of time has passed, and
// reports whether there is more to do.
func oneSlice(step func() bool) bool {
	for start := time.Now(); step(); {
		if time.Since(start) >= sliceTime {
			return true
		}
	}
	return false
}

// Stored says that the latest snapshot is durable, so its chunks may leave memory
// or be reused. The caller must not read its rows again.
func (ks *Keyspace) Stored(snap *Snapshot) {
	snap.Rows = nil // they share the chunks that are about to go
	snap.loan.End()
}
