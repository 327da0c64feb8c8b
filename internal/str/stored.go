package str

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"quern/internal/part"
)

// The stored forms:
//
//	short head  formShort, the bytes
//	long head   formLong, the length (4 bytes, little-endian), a bit per page that is set if the page is stored
//	page        its bytes, less any zeros that were never written at its end; its ID is its index
const (
	formShort = iota
	formLong

	longHeadLen = 1 + 4
)

var errHead = errors.New("string: malformed head")

// Flush sets c.Head, and appends to c the pages that changed since the last Flush.
func (s *String) Flush(c *part.Changes) {
	l := s.long
	if l == nil {
		if len(s.short) == 0 {
			s.Replace(nil)
		}
		c.Head, s.shared = slices.Clip(s.short), true
		return
	}
	c.Head = make([]byte, longHeadLen+(len(l.pages)+7)/8)
	c.Head[0] = formLong
	binary.LittleEndian.PutUint32(c.Head[1:], uint32(l.len))
	for i := range l.pages {
		p := &l.pages[i]
		if len(p.data) > 0 {
			c.Head[longHeadLen+i/8] |= 1 << (i % 8)
		}
		if p.dirty {
			c.Put = append(c.Put, part.Part{ID: uint64(i), Data: slices.Clip(p.data)})
			p.dirty, p.shared = false, true
		}
	}
}

// Load rebuilds a string from what Flush stored. It does not keep head.
func Load(head []byte, read part.Reader) (*String, error) {
	if len(head) >= 1 && len(head) <= 1+pageLen && head[0] == formShort {
		return New(head[1:]), nil
	}
	if len(head) < longHeadLen || head[0] != formLong {
		return nil, errHead
	}
	length, stored := int(binary.LittleEndian.Uint32(head[1:])), head[longHeadLen:]
	if length > MaxLen || len(stored) != (pagesFor(length)+7)/8 {
		return nil, errHead
	}
	l := &paged{pages: make([]page, pagesFor(length)), len: length}
	for i := range l.pages {
		if stored[i/8]>>(i%8)&1 == 0 {
			continue
		}
		data, err := read(uint64(i))
		if err != nil {
			return nil, fmt.Errorf("string: page %d: %w", i, err)
		}
		if len(data) == 0 || len(data) > min(pageLen, length-i*pageLen) {
			return nil, fmt.Errorf("string: page %d: cannot be %d bytes long", i, len(data))
		}
		l.pages[i].data = data
		l.bytes += cap(data)
	}
	return &String{long: l}, nil
}
