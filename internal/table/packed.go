package table

import (
	"encoding/binary"
	"slices"

	"quern/internal/varint"
)

const (
	headerLen = 2    // room for what the stored form says about the entries
	keepBytes = 1024 // a buffer this small is not worth shrinking
)

// packed is a header and then entries, end to end. An entry is two fields, key
// and value, and a field is a uvarint length and that many bytes. An entry is
// addressed by its offset, which is never 0.
type packed struct {
	data   []byte
	count  int32
	shared bool // a checkpoint reads data, so copy it before writing
}

func fieldLen(b []byte) int { return varint.Size(len(b)) + len(b) }

func putField(dst, b []byte) int {
	n := binary.PutUvarint(dst, uint64(len(b)))
	return n + copy(dst[n:], b)
}

// field reads the field at data[at:], which must be well formed.
func field(data []byte, at int) (b []byte, next int) {
	n := int(data[at])
	at++
	if n >= 0x80 {
		n &= 0x7f
		for shift, more := 7, true; more; shift += 7 {
			n |= int(data[at]&0x7f) << shift
			more = data[at] >= 0x80
			at++
		}
	}
	return data[at : at+n : at+n], at + n
}

func (p *packed) end() int { return max(len(p.data), headerLen) }

func (p *packed) entry(at int) (key, value []byte, next int) {
	key, next = field(p.data, at)
	value, next = field(p.data, next)
	return key, value, next
}

func (p *packed) each(yield func(key, value []byte) bool) bool {
	for at := headerLen; at < len(p.data); {
		key, value, next := p.entry(at)
		if !yield(key, value) {
			return false
		}
		at = next
	}
	return true
}

// find returns the offset and value of key's entry, or 0.
func (p *packed) find(key []byte) (at int, value []byte) {
	data := p.data
	for at = headerLen; at < len(data); {
		k, next := field(data, at)
		value, next = field(data, next)
		if string(k) == string(key) {
			return at, value
		}
		at = next
	}
	return 0, nil
}

func (p *packed) add(key, value []byte) (at int) {
	at = p.end()
	p.splice(len(p.data), len(p.data), at-len(p.data)+fieldLen(key)+fieldLen(value))
	n := putField(p.data[at:], key)
	putField(p.data[at+n:], value)
	p.count++
	return at
}

// setValue and remove return how far the later entries moved.
func (p *packed) setValue(at int, value []byte) (moved int) {
	_, from := field(p.data, at)
	_, to := field(p.data, from)
	moved = p.splice(from, to, fieldLen(value))
	putField(p.data[from:], value)
	return moved
}

func (p *packed) remove(at int) (moved int) {
	_, _, next := p.entry(at)
	p.count--
	return p.splice(at, next, 0)
}

// splice turns data[from:to] into n bytes for the caller to fill, and leaves
// data writable.
func (p *packed) splice(from, to, n int) (moved int) {
	old := p.data
	moved = n - (to - from)
	size := len(old) + moved
	if p.shared || size > cap(old) || moved < 0 && cap(old) > max(keepBytes, 4*size) {
		// Tables are many and mostly finished, so they grow by less than append would.
		p.data, p.shared = slices.Grow([]byte(nil), size+size/4)[:size], false
		copy(p.data, old[:from])
	} else if p.data = old[:size]; moved == 0 {
		return 0
	}
	copy(p.data[from+n:], old[to:])
	return moved
}

// share returns data under the given header, never to be written again.
func (p *packed) share(header [headerLen]byte) []byte {
	if len(p.data) == 0 {
		return []byte{header[0], header[1]}
	}
	if [headerLen]byte(p.data) != header {
		p.splice(0, headerLen, headerLen)
		copy(p.data, header[:])
	}
	p.shared = true
	return slices.Clip(p.data)
}
