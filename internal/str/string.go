// Package str is the string value, with the bit operations on it.
//
// A short string is one buffer, stored in the value's head. A long one is cut
// into pages, each a stored part, so that a small write costs a checkpoint one
// page. Pages that were never written take no memory.
//
// A string belongs to the goroutine that holds its shard. Bytes that it returns
// must not be written, and are valid until it changes.
package str

import (
	"iter"
	"slices"
	"unsafe"
)

// MaxLen is the length of the longest string.
const MaxLen = 512 << 20

const pageLen = 16 << 10

// zeros stands in for bytes that no page holds. It is never written.
var zeros [pageLen]byte

// String is a run of bytes. The zero String is empty.
type String struct {
	short  []byte // the head: formShort and then the bytes, or nothing
	long   *paged
	shared bool // a checkpoint reads short, so copy it before writing
}

type paged struct {
	pages []page
	len   int
	bytes int // the capacity of all the pages' data
}

type page struct {
	data   []byte // the rest of the page is zeros
	shared bool
	dirty  bool
}

// New returns a string that holds a copy of b.
func New(b []byte) *String {
	s := new(String)
	s.Replace(b)
	return s
}

// Len returns the number of bytes.
func (s *String) Len() int {
	if s.long != nil {
		return s.long.len
	}
	return max(len(s.short)-1, 0)
}

// Size returns the bytes of heap that the string holds.
func (s *String) Size() int {
	size := int(unsafe.Sizeof(*s)) + cap(s.short)
	if l := s.long; l != nil {
		size += int(unsafe.Sizeof(*l)) + cap(l.pages)*int(unsafe.Sizeof(page{})) + l.bytes
	}
	return size
}

// Long reports whether the string is kept in pages.
func (s *String) Long() bool { return s.long != nil }

// Replace makes a string that is not Long a copy of b. A long one would leave
// its parts in the store, so it must be deleted instead.
func (s *String) Replace(b []byte) {
	if len(b) > pageLen {
		*s = String{}
		s.WriteAt(0, b)
		return
	}
	size := 1 + len(b)
	if s.shared || size > cap(s.short) || cap(s.short) > 2*size+16 {
		s.short, s.shared = slices.Grow([]byte(nil), size), false
	}
	s.short = append(append(s.short[:0], formShort), b...)
}

// WriteAt copies b to the given offset. A string that ends before offset+len(b),
// which must not pass MaxLen, first grows with zeros.
func (s *String) WriteAt(offset int, b []byte) {
	end := offset + len(b)
	if s.long == nil && end <= pageLen {
		s.short, s.shared = write(s.short, s.shared, 1+offset, b), false
		return
	}
	if s.long == nil {
		first := s.Bytes()
		*s = String{long: new(paged)}
		s.WriteAt(0, first)
	}
	l := s.long
	if end > l.len {
		l.len = end
		l.pages = append(l.pages, make([]page, pagesFor(end)-len(l.pages))...)
	}
	for len(b) > 0 {
		p, at := &l.pages[offset/pageLen], offset%pageLen
		n := min(len(b), pageLen-at)
		l.bytes -= cap(p.data)
		*p = page{data: write(p.data, p.shared, at, b[:n]), dirty: true}
		l.bytes += cap(p.data)
		offset, b = offset+n, b[n:]
	}
}

func pagesFor(n int) int { return (n + pageLen - 1) / pageLen }

// write returns data, or a copy if it is shared or too small, with b at offset.
func write(data []byte, shared bool, offset int, b []byte) []byte {
	old := len(data)
	size := max(old, offset+len(b))
	if shared || size > cap(data) {
		room := max(size, min(2*old, pageLen))
		data = append(slices.Grow([]byte(nil), room), data...)
	}
	data = data[:size]
	clear(data[old:])
	copy(data[offset:], b)
	return data
}

// Bytes returns the whole string, which for a long one means a copy.
func (s *String) Bytes() []byte {
	if s.long == nil {
		return s.short[min(1, len(s.short)):]
	}
	b := make([]byte, s.long.len)
	s.readAt(0, b)
	return b
}

// Pieces yields the bytes in [from, to), where to <= Len(), without copying them.
func (s *String) Pieces(from, to int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for at := from; at < to; {
			b := s.piece(at, to)
			if !yield(b) {
				return
			}
			at += len(b)
		}
	}
}

// Written yields the runs of bytes that take memory, with their offsets. The
// rest of the string is zeros.
func (s *String) Written(yield func(offset int, b []byte) bool) {
	if s.long == nil {
		yield(0, s.Bytes())
		return
	}
	for i, p := range s.long.pages {
		if len(p.data) > 0 && !yield(i*pageLen, p.data) {
			return
		}
	}
}

// piece returns a prefix of [from, to) that is not empty.
func (s *String) piece(from, to int) []byte {
	if s.long == nil {
		return s.short[1+from : 1+to]
	}
	data, at := s.long.pages[from/pageLen].data, from%pageLen
	if at >= len(data) {
		data = zeros[:]
	}
	return data[at:min(len(data), at+to-from)]
}

// readAt copies to b as many bytes from offset as the string has.
func (s *String) readAt(offset int, b []byte) {
	for piece := range s.Pieces(offset, min(offset+len(b), s.Len())) {
		b = b[copy(b, piece):]
	}
}
