package keyspace

import (
	"errors"
	"slices"

	"quern/internal/list"
)

// source is the [list.Source] of one list. It supplies what the Tx's Loads have
// read, and notes the rest there, or reads it on the spot if there is no second try.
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
		ld.wanted = append(ld.wanted, coldChunk{ref, size})
		return nil, list.ErrCold
	}
	if tx.holder.Borrows() {
		return nil, list.ErrSlow
	}
	if err := src.spot.admit(size, tx.ks.loadLimit()); err != nil {
		return nil, err
	}
	c := tx.ks.readChunk(coldChunk{ref, size})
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
			s.pending = append(s.pending, coldChunk{ref, size})
			return nil, list.ErrCold
		}
	}
	if tx.holder.Borrows() {
		return nil, list.ErrSlow
	}
	c := tx.ks.readChunk(coldChunk{ref, size})
	if c.err != nil || !list.Holds(c.data, value) {
		list.FreeBuffer(c.data)
		return nil, c.err
	}
	if err := src.spot.admit(len(c.data), tx.ks.loadLimit()); err != nil {
		return nil, err
	}
	return c.data, nil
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
