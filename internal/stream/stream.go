// Package stream is the value behind a stream key: a log of entries in the
// order of their IDs, packed into blocks of about 4 KB.
//
// Each block is one stored part, so an append or a trim changes only the ends.
// A Stream belongs to whichever goroutine holds its shard.
package stream

import (
	"encoding/binary"
	"slices"
	"sort"
	"unsafe"
)

// Marks is what a stream remembers of entries that it may no longer hold.
type Marks struct {
	Last       ID     // every new entry must come after it
	MaxDeleted ID     // the greatest ID given to Delete
	Added      uint64 // entries ever added
}

// Stream is a log of entries. The zero value is empty and ready for use.
type Stream struct {
	blocks   []*block
	marks    Marks
	length   int
	heap     int // the sum of the blocks' sizes
	nextPart uint64

	// Blocks that were never stored are a suffix of blocks, so only stored ones
	// are tracked, and these lists stay empty when nothing takes checkpoints.
	edited  []*block
	dropped []uint64
}

// Len returns the number of entries.
func (s *Stream) Len() int { return s.length }

// Blocks returns the number of blocks that hold the entries.
func (s *Stream) Blocks() int { return len(s.blocks) }

// Size returns the bytes of heap that the stream holds.
func (s *Stream) Size() int { return int(unsafe.Sizeof(*s)) + s.heap }

// Marks returns the stream's marks.
func (s *Stream) Marks() Marks { return s.marks }

// SetMarks replaces the marks. The last ID must not be below Top.
func (s *Stream) SetMarks(m Marks) { s.marks = m }

// Top returns the ID of the newest entry, or the zero ID if there is none.
func (s *Stream) Top() ID {
	if b := s.tail(); b != nil {
		return b.last
	}
	return ID{}
}

// Has reports whether there is an entry with the given ID.
func (s *Stream) Has(id ID) bool {
	for range s.Range(id, id, false) {
		return true
	}
	return false
}

// Add appends an entry, copying its alternating names and values. Its ID must
// come after the last.
func (s *Stream) Add(id ID, fields [][]byte) {
	body := bodySize(fields)
	b := s.tail()
	if b == nil || !b.hasRoom(body) {
		b = s.openBlock(id)
	}
	s.edit(b)
	s.heap -= b.size()
	b.append(id, fields, body)
	s.heap += b.size()
	s.length++
	s.marks.Last = id
	s.marks.Added++
}

// Delete removes an entry that the stream has.
func (s *Stream) Delete(id ID) {
	i := s.find(id)
	b := s.blocks[i]
	at, before := b.seek(id)
	_, next := b.entry(at)
	if s.marks.MaxDeleted.Less(id) {
		s.marks.MaxDeleted = id
	}
	if b.count == 1 {
		s.unlink(i)
		return
	}
	if id == b.last {
		e, _ := b.entry(b.skip(before - 1))
		b.last = e.ID
	}
	s.cut(b, at, next, 1)
}

func (s *Stream) tail() *block {
	if len(s.blocks) == 0 {
		return nil
	}
	return s.blocks[len(s.blocks)-1]
}

// find returns the index of the first block that ends at or after id.
func (s *Stream) find(id ID) int {
	return sort.Search(len(s.blocks), func(i int) bool { return !s.blocks[i].last.Less(id) })
}

// openBlock starts a block. The one that it closes moves to a buffer that just
// fits, and passes on the roomy one.
func (s *Stream) openBlock(first ID) *block {
	var data []byte
	var previous uint64
	if closed := s.tail(); closed != nil {
		previous = closed.part
		if !closed.shared && len(closed.data) <= blockBytes {
			data = closed.data[:0]
			s.reallocate(closed)
		}
	}
	data = binary.LittleEndian.AppendUint64(data, previous)
	data = binary.LittleEndian.AppendUint64(data, first.Ms)
	b := &block{part: s.nextPart, data: data}
	s.nextPart++
	s.blocks = append(s.blocks, b)
	s.heap += b.size()
	return b
}

func (s *Stream) reallocate(b *block) {
	s.heap -= b.size()
	b.data = slices.Clone(b.data)
	s.heap += b.size()
}

// edit must precede every change to a block's bytes.
func (s *Stream) edit(b *block) {
	if b.shared {
		s.reallocate(b)
		b.shared = false
		s.edited = append(s.edited, b)
	}
}

// cut removes n entries, but not all, that lie between two offsets.
func (s *Stream) cut(b *block, from, to, n int) {
	s.edit(b)
	b.data = append(b.data[:from], b.data[to:]...)
	b.count -= n
	s.length -= n
}

// unlink removes the block at index i with all its entries.
func (s *Stream) unlink(i int) {
	b := s.blocks[i]
	if i == 0 {
		s.blocks[0] = nil
		s.blocks = s.blocks[1:]
	} else {
		s.blocks = slices.Delete(s.blocks, i, i+1)
		if i < len(s.blocks) {
			s.edit(s.blocks[i])
			binary.LittleEndian.PutUint64(s.blocks[i].data, b.previous())
		}
	}
	if b.stored {
		s.dropped = append(s.dropped, b.part)
	}
	s.length -= b.count
	s.heap -= b.size()
	b.data = nil // tells Flush to pass over it in edited
}
