package stream

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"quern/internal/part"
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
	head := make([]byte, 0, 32+len(inline))
	for _, v := range [...]uint64{
		m.Last.Ms, m.Last.Seq, m.MaxDeleted.Ms, m.MaxDeleted.Seq, m.Added,
		s.nextPart, uint64(len(s.blocks)), newest,
	} {
		head = binary.AppendUvarint(head, v)
	}
	head = append(head, inline...)
	c.Head = head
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
	d := decoder{rest: head}
	s := &Stream{
		marks:    Marks{Last: d.id(), MaxDeleted: d.id(), Added: d.uvarint()},
		nextPart: d.uvarint(),
	}
	blocks, id := d.uvarint(), d.uvarint()
	if d.failed || blocks == 0 && len(d.rest) > 0 {
		return nil, fmt.Errorf("stream head: %w", errMalformed)
	}
	// Part IDs and entry IDs must both fall, which also ends any cycle.
	inline, partLimit, ceiling := d.rest, s.nextPart, s.marks.Last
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
	for d := (decoder{rest: b.data[blockHeader:]}); len(d.rest) > 0; b.count++ {
		entry := d.id()
		entry.Ms += b.base()
		if body := d.bytes(); d.failed || !validBody(body) || b.count == blockEntries {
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
	d := decoder{rest: body}
	for n := d.uvarint(); n > 0 && !d.failed; n-- {
		d.bytes()
	}
	return !d.failed && len(d.rest) == 0
}

// decoder reads bytes that may be damaged. After a failure it returns zeros.
type decoder struct {
	rest   []byte
	failed bool
}

func (d *decoder) uvarint() uint64 {
	v, n := binary.Uvarint(d.rest)
	if n <= 0 {
		*d = decoder{failed: true}
		return 0
	}
	d.rest = d.rest[n:]
	return v
}

func (d *decoder) id() ID { return ID{d.uvarint(), d.uvarint()} }

func (d *decoder) bytes() []byte {
	n := d.uvarint()
	if n > uint64(len(d.rest)) {
		*d = decoder{failed: true}
		return nil
	}
	b := d.rest[:n]
	d.rest = d.rest[n:]
	return b
}
