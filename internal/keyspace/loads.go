package keyspace

import (
	"errors"
	"fmt"
	"slices"

	"quern/internal/list"
)

// chunkRef names a stored chunk.
type chunkRef struct{ value, part uint64 }

// Loads is the cold chunks of one command. The command notes what it lacks and
// fails with [list.ErrCold]; Read fetches that with no shard held; the command
// runs again. Stored chunks never change, so what was read stays true.
type Loads struct {
	// Final says that the command is under way and cannot be run again, so what
	// it still lacks is read on the spot.
	Final bool

	wanted []chunkRef
	sifts  []*sift
	have   map[chunkRef]loaded
	bytes  int
	chunks int
	// contested says that a chunk was evicted again before the command could run.
	contested bool
}

// loaded is the outcome of a read. It is zero once a list has taken the chunk.
type loaded struct {
	data []byte
	err  error
}

// take hands over a chunk that has been read, if there is one. Its buffer is the
// list's to reuse, so a second request finds nothing. From then on ld keeps what
// it reads and hands over copies, so that eviction cannot starve the command.
func (ld *Loads) take(ref chunkRef, size int) (c loaded, ok bool) {
	if ld == nil {
		return c, false
	}
	switch c, ok = ld.have[ref]; {
	case !ok || c.err != nil:
	case c.data == nil:
		delete(ld.have, ref)
		ld.bytes, ld.contested, ok = ld.bytes-size, true, false
		ld.chunks--
	case ld.contested:
		c.data = append(list.NewBuffer(len(c.data)), c.data...)
	default:
		ld.have[ref] = loaded{}
	}
	return c, ok
}

// sift is the search of one list for one value, which keeps only the chunks that hold it.
type sift struct {
	list    uint64
	value   []byte
	pending []uint64 // parts, in the order of the search
	lacking []uint64 // parts, sorted
	matches int      // how many chunks to keep in the next round
}

// Reset forgets a command that has finished.
func (ld *Loads) Reset() { *ld = Loads{} }

// Used reports whether the command has asked for anything.
func (ld *Loads) Used() bool { return ld.chunks > 0 || ld.sifts != nil }

// Pending reports whether there is anything for Read to do.
func (ld *Loads) Pending() bool {
	return len(ld.wanted) > 0 || slices.ContainsFunc(ld.sifts, func(s *sift) bool { return len(s.pending) > 0 })
}

// Large reports whether the command needs more than a little memory.
func (ld *Loads) Large() bool { return ld.bytes > 1<<20 || ld.chunks > 0 && ld.sifts != nil }

// admit counts a chunk against the limit. Two always fit, so any job can be moved.
func (ld *Loads) admit(size, limit int) error {
	ld.bytes += size
	if ld.chunks++; ld.chunks > 2 && ld.bytes > limit {
		return errTooMuch(limit)
	}
	return nil
}

func errTooMuch(limit int) error {
	return fmt.Errorf("OOM command would hold more than %d bytes of a list that is on disk in memory: ask for fewer elements, or raise maxmemory", limit)
}

// Read reads the chunks that ld lacks. It may take long, and needs no shard.
func (ks *Keyspace) Read(ld *Loads) {
	if ld.have == nil {
		ld.have = map[chunkRef]loaded{}
	}
	for _, ref := range ld.wanted {
		ld.have[ref] = ks.readChunk(ref)
	}
	ld.wanted = nil
	for _, s := range ld.sifts {
		kept := 0
		for _, part := range s.pending {
			ref := chunkRef{s.list, part}
			c := ks.readChunk(ref)
			if c.err == nil && !list.Holds(c.data, s.value) {
				s.lacking = append(s.lacking, part)
				continue
			}
			if err := ld.admit(len(c.data), ks.loadLimit()); err != nil {
				c = loaded{err: err}
			}
			ld.have[ref] = c
			if kept++; kept > s.matches || c.err != nil {
				break
			}
		}
		slices.Sort(s.lacking)
		s.pending, s.matches = nil, 4*s.matches+3
	}
}

// readChunk may fail because the chunk has since been dropped, and then nobody
// will ask for the error.
func (ks *Keyspace) readChunk(ref chunkRef) loaded {
	data, err := ks.opts.ReadPart(ref.value, ref.part)
	if err != nil {
		return loaded{err: fmt.Errorf("ERR cannot read the list from disk: %w", err)}
	}
	return loaded{data: data}
}

// source is the [list.Source] of one list.
type source struct {
	tx   *Tx
	list uint64
	spot Loads // counts what is read on the spot
}

func (l List) source() *source {
	src := &l.tx.source
	src.tx, src.list = l.tx, l.e.id
	src.spot.bytes, src.spot.chunks = 0, 0
	return src
}

func (src *source) Chunk(part uint64, size int) ([]byte, error) {
	tx, ref := src.tx, chunkRef{src.list, part}
	if c, ok := tx.Loads.take(ref, size); ok {
		return c.data, c.err
	}
	if ld := tx.Loads; ld != nil && !ld.Final {
		if err := ld.admit(size, tx.ks.loadLimit()); err != nil {
			ld.wanted = nil
			return nil, err
		}
		ld.wanted = append(ld.wanted, ref)
		return nil, list.ErrCold
	}
	if tx.holder.Borrows() {
		return nil, list.ErrSlow
	}
	if err := src.spot.admit(size, tx.ks.loadLimit()); err != nil {
		return nil, err
	}
	c := tx.ks.readChunk(ref)
	return c.data, c.err
}

func (src *source) ChunkWith(part uint64, size int, value []byte) ([]byte, error) {
	tx, ref := src.tx, chunkRef{src.list, part}
	if c, ok := tx.Loads.take(ref, size); ok {
		return c.data, c.err
	}
	if ld := tx.Loads; ld != nil {
		s := ld.sift(src.list, value)
		if _, lacks := slices.BinarySearch(s.lacking, part); lacks {
			return nil, nil
		}
		if !ld.Final {
			s.pending = append(s.pending, part)
			return nil, list.ErrCold
		}
	}
	if tx.holder.Borrows() {
		return nil, list.ErrSlow
	}
	c := tx.ks.readChunk(ref)
	if c.err != nil || !list.Holds(c.data, value) {
		return nil, c.err
	}
	if err := src.spot.admit(len(c.data), tx.ks.loadLimit()); err != nil {
		return nil, err
	}
	return c.data, nil
}

func (ld *Loads) sift(id uint64, value []byte) *sift {
	for _, s := range ld.sifts {
		if s.list == id && string(s.value) == string(value) {
			return s
		}
	}
	s := &sift{list: id, value: slices.Clone(value)}
	ld.sifts = append(ld.sifts, s)
	return s
}

// Cold reports whether some of the list is not in memory.
func (l List) Cold() bool { return l.list != nil && l.list.Cold() }

// Fetch makes the entries [from, to) readable. It may ask for a retry, so it
// comes before a command's first change.
func (l List) Fetch(from, to int) error {
	if !l.Cold() {
		return nil
	}
	// What is already resident counts too, since the reply or the copy will double it.
	limit := l.tx.ks.loadLimit()
	if n := min(to, l.Len()) - from; n > 2 && (l.Stored()+l.list.Resident())/l.Len()*n > 4*limit {
		return errTooMuch(limit)
	}
	before := l.usage()
	err := l.list.Fetch(from, to, l.source())
	l.resized(before)
	return err
}

// FetchEnd is Fetch for the n entries at an end.
func (l List) FetchEnd(end list.End, n int) error {
	if end == list.Left {
		return l.Fetch(0, n)
	}
	return l.Fetch(l.Len()-n, l.Len())
}

// Retry reports whether err asks for a command, which has changed nothing, to be run again.
func Retry(err error) bool {
	return errors.Is(err, ErrMore) || errors.Is(err, list.ErrCold) || errors.Is(err, list.ErrSlow)
}
