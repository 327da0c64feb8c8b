package list

import (
	"encoding/binary"
	"math/bits"
	"strconv"

	"quern/internal/varint"
)

// End is one end of a list.
type End uint8

// The ends. Index zero is at the left.
const (
	Left End = iota
	Right
)

// Tag is what a queue knows about a job. An entry with the zero Tag pays nothing for it.
type Tag struct {
	Deliveries uint64
	Lease      uint64
	Origin     uint64 // of a dead letter
}

// Entry is an element that has been read. Value aliases the list or the Entry
// itself, and is valid until either changes.
type Entry struct {
	Value  []byte
	Tag    Tag
	digits [20]byte
}

// A record is a varint header, a payload, and the header's bytes again in
// reverse, so that a chunk can be walked from either end. The header is the
// payload's length times four, plus one of these kinds.
const (
	kindBytes  = iota
	kindInt    // a canonical decimal integer, as a signed varint
	kindTagged // the fields of a Tag as unsigned varints, and then the bytes
	kindTick   // not an entry: the push time on its right, XOR that on its left
)

// record is an entry or tick about to be written.
type record struct {
	kind   uint8
	prefix uint8 // how much of small is used
	small  [3 * binary.MaxVarintLen64]byte
	bytes  []byte
}

func (r *record) setEntry(value []byte, tag Tag) {
	if tag != (Tag{}) {
		n := binary.PutUvarint(r.small[:], tag.Deliveries)
		n += binary.PutUvarint(r.small[n:], tag.Lease)
		n += binary.PutUvarint(r.small[n:], tag.Origin)
		r.kind, r.prefix, r.bytes = kindTagged, uint8(n), value
	} else if n, ok := canonicalInt(value); ok {
		r.kind, r.prefix = kindInt, uint8(binary.PutVarint(r.small[:], n))
	} else {
		r.bytes = value
	}
}

func (r *record) setTick(change uint32) {
	r.kind, r.prefix = kindTick, uint8(binary.PutUvarint(r.small[:], uint64(change)))
}

func (r *record) header() uint64 {
	return uint64(int(r.prefix)+len(r.bytes))<<2 | uint64(r.kind)
}

func (r *record) size() int {
	h := r.header()
	return int(h>>2) + 2*((bits.Len64(h|1)+6)/7)
}

// put fills dst, whose length is r.size().
func (r *record) put(dst []byte) {
	n := binary.PutUvarint(dst, r.header())
	for i := range n {
		dst[len(dst)-1-i] = dst[i]
	}
	if r.prefix > 0 {
		n += copy(dst[n:], r.small[:r.prefix])
	}
	copy(dst[n:], r.bytes)
}

// canonicalInt accepts only text that formatting the number gives back.
func canonicalInt(b []byte) (int64, bool) {
	if len(b) == 0 || len(b) > 18 {
		return 0, false
	}
	digits, sign := b, int64(1)
	if b[0] == '-' {
		digits, sign = b[1:], -1
	}
	if len(digits) == 0 || digits[0] == '0' && len(b) > 1 {
		return 0, false
	}
	var n int64
	for _, c := range digits {
		if c-'0' > 9 {
			return 0, false
		}
		n = n*10 + int64(c-'0')
	}
	return sign * n, true
}

// outer reads the record at one end of b, which must hold whole records.
func outer(b []byte, end End) (kind uint8, payload []byte, size int) {
	at, step := 0, 1
	if end == Right {
		at, step = len(b)-1, -1
	}
	// Every record has two bytes, so the usual headers are read without a loop.
	header, width := uint64(b[at]), 1
	if second := b[at+step]; header >= 0x80 {
		header, width = header&0x7f|uint64(second&0x7f)<<7, 2
		for more := second; more >= 0x80; width++ {
			more = b[at+step*width]
			header |= uint64(more&0x7f) << (7 * uint(width) & 63)
		}
	}
	size = int(header>>2) + 2*width
	if end == Right {
		b = b[len(b)-size:]
	}
	return uint8(header & 3), b[width : size-width], size
}

func (e *Entry) decode(kind uint8, payload []byte) {
	e.Value, e.Tag = payload, Tag{}
	switch kind {
	case kindInt:
		n, _ := binary.Varint(payload)
		e.Value = strconv.AppendInt(e.digits[:0], n, 10)
	case kindTagged:
		e.Tag, e.Value = splitTag(payload)
	}
}

// splitTag returns a nil value if the payload is malformed.
func splitTag(payload []byte) (tag Tag, value []byte) {
	r := varint.NewReader(payload)
	tag = Tag{Deliveries: r.Uint(), Lease: r.Uint(), Origin: r.Uint()}
	return tag, r.Rest()
}

func tickChange(payload []byte) uint32 {
	change, _ := binary.Uvarint(payload)
	return uint32(change)
}

// wellFormed reports whether outer and decode can walk b from either end.
func wellFormed(b []byte) bool {
	for len(b) > 0 {
		header, width := binary.Uvarint(b)
		if width <= 0 || header>>2 > uint64(len(b)) {
			return false
		}
		size := int(header>>2) + 2*width
		if size > len(b) {
			return false
		}
		for i := range width {
			if b[size-1-i] != b[i] {
				return false
			}
		}
		if header&3 == kindTagged {
			if _, value := splitTag(b[width : size-width]); value == nil {
				return false
			}
		}
		b = b[size:]
	}
	return true
}
