package stream

import (
	"errors"
	"fmt"
	"slices"

	"quern/internal/part"
	"quern/internal/varint"
)

// Flush records what changed since the last Flush or Load.
//
// The head is eight uvarints: the last ID, the greatest deleted ID, the entries
// added, the next part ID, the number of blocks and the part ID of the newest.
// The newest block follows them if it is small and was never a part. Each block
// names the one before it, so the head does not grow with the stream.
func (s *Stream) Flush(c *part.Changes) {
	c.Drop = append(c.Drop, s.dropped...)
	for _, b := range s.edited {
		if b.data != nil {
			b.put(c)
		}
	}
	s.dropped, s.edited = nil, nil

	var newest uint64
	var inline []byte
	parts := s.blocks
	if b := s.tail(); b != nil {
		newest = b.part
		if !b.stored && len(b.data) <= blockBytes {
			inline, parts = b.data, parts[:len(parts)-1]
		}
	}
	for i := len(parts) - 1; i >= 0 && !parts[i].stored; i-- {
		parts[i].put(c)
	}

	m := s.marks
	c.Head = varint.Append(make([]byte, 0, 32+len(inline)),
		m.Last.Ms, m.Last.Seq, m.MaxDeleted.Ms, m.MaxDeleted.Seq, m.Added, s.nextPart, uint64(len(s.blocks)), newest)
	c.Head = append(c.Head, inline...)
}

func (b *block) put(c *part.Changes) {
	b.stored, b.shared = true, true
	c.Put = append(c.Put, part.Part{ID: b.part, Data: b.data})
}

var (
	errMalformed = errors.New("malformed bytes")
	errOrder     = errors.New("out of order")
)

// Load rebuilds a stream from what Flush wrote.
func Load(head []byte, read part.Reader) (*Stream, error) {
	r := varint.NewReader(head)
	s := &Stream{
		marks:    Marks{Last: readID(&r), MaxDeleted: readID(&r), Added: r.Uint()},
		nextPart: r.Uint(),
	}
	blocks, id := r.Uint(), r.Uint()
	if r.Err() != nil || blocks == 0 && r.More() || s.nextPart > part.MaxCount {
		return nil, fmt.Errorf("stream head: %w", errMalformed)
	}
	// Part IDs and entry IDs must both fall, which also ends any cycle.
	inline, partLimit, ceiling := r.Rest(), s.nextPart, s.marks.Last
	for range blocks {
		if id >= partLimit {
			return nil, fmt.Errorf("stream block %d: %w", id, errOrder)
		}
		b, err := loadBlock(id, inline, read, ceiling)
		if err != nil {
			return nil, fmt.Errorf("stream block %d: %w", id, err)
		}
		s.blocks = append(s.blocks, b)
		s.length += b.count
		s.heap += b.size()
		first, _ := b.entry(blockHeader)
		ceiling, _ = first.ID.Prev()
		inline, partLimit, id = nil, id, b.previous()
	}
	slices.Reverse(s.blocks)
	return s, nil
}

// loadBlock reads a block, unless the head held it, and checks that its entries
// are well formed and rise no higher than ceiling.
func loadBlock(id uint64, inline []byte, read part.Reader, ceiling ID) (*block, error) {
	b := &block{part: id, data: slices.Clone(inline)}
	if len(inline) == 0 {
		data, err := read(id)
		if err != nil {
			return nil, err
		}
		b.data, b.stored, b.shared = data, true, true
	}
	if len(b.data) <= blockHeader {
		return nil, errMalformed
	}
	for r := varint.NewReader(b.data[blockHeader:]); r.More(); b.count++ {
		entry := readID(&r)
		entry.Ms += b.base()
		if body := r.Bytes(); r.Err() != nil || !validBody(body) || b.count == blockEntries {
			return nil, errMalformed
		}
		if !b.last.Less(entry) || ceiling.Less(entry) {
			return nil, errOrder
		}
		b.last = entry
	}
	return b, nil
}

func validBody(body []byte) bool {
	r := varint.NewReader(body)
	for n := r.Uint(); n > 0 && r.Err() == nil; n-- {
		r.Bytes()
	}
	return r.Err() == nil && !r.More()
}

func readID(r *varint.Reader) ID { return ID{r.Uint(), r.Uint()} }
