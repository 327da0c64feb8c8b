package stream

import (
	"encoding/binary"
	"slices"
	"unsafe"

	"quern/internal/varint"
)

// A block closes at the same limits as a node of a Redis stream, so that
// approximate trimming leaves about as much as clients expect.
const (
	blockEntries = 100
	blockBytes   = 4096
)

// A block's bytes are also its stored form:
//
//	previous  uint64, little-endian: the part ID of the block before it
//	base      uint64, little-endian: the Ms of the first entry it ever held
//	entries   each as uvarints Ms-base, Seq and the length of the body, then the body
//
// A body is a uvarint count of strings, then each string after its uvarint length.
const (
	blockHeader   = 16
	blockOverhead = int(unsafe.Sizeof(block{}) + unsafe.Sizeof(&block{}))
)

// block is a run of at least one entry.
type block struct {
	part  uint64
	data  []byte
	last  ID
	count int

	stored bool // the store has a part with this ID
	shared bool // a checkpoint may be reading data, which is what the store holds
}

func (b *block) previous() uint64 { return binary.LittleEndian.Uint64(b.data) }
func (b *block) base() uint64     { return binary.LittleEndian.Uint64(b.data[8:]) }
func (b *block) size() int        { return blockOverhead + cap(b.data) }

// entry decodes the entry at an offset, and returns the offset of the next.
func (b *block) entry(at int) (Entry, int) {
	ms, at := uvarint(b.data, at)
	seq, at := uvarint(b.data, at)
	n, at := uvarint(b.data, at)
	end := at + int(n)
	return Entry{ID{b.base() + ms, seq}, b.data[at:end]}, end
}

// seek returns the offset of the first entry at or after id, and how many
// entries precede it.
func (b *block) seek(id ID) (at, before int) {
	for at = blockHeader; at < len(b.data); before++ {
		e, next := b.entry(at)
		if !e.ID.Less(id) {
			break
		}
		at = next
	}
	return at, before
}

// skip returns the offset that follows the first n entries.
func (b *block) skip(n int) int {
	at := blockHeader
	for range n {
		_, at = b.entry(at)
	}
	return at
}

func (b *block) hasRoom(body int) bool {
	return b.count < blockEntries && len(b.data)+maxEntryHeader+body <= blockBytes
}

const maxEntryHeader = 3 * binary.MaxVarintLen64

func (b *block) append(id ID, fields [][]byte, body int) {
	data := slices.Grow(b.data, maxEntryHeader+body)
	data = binary.AppendUvarint(data, id.Ms-b.base())
	data = binary.AppendUvarint(data, id.Seq)
	data = binary.AppendUvarint(data, uint64(body))
	data = binary.AppendUvarint(data, uint64(len(fields)))
	for _, f := range fields {
		data = append(binary.AppendUvarint(data, uint64(len(f))), f...)
	}
	b.data, b.last = data, id
	b.count++
}

func bodySize(fields [][]byte) int {
	n := varint.Size(len(fields))
	for _, f := range fields {
		n += varint.Size(len(f)) + len(f)
	}
	return n
}

// uvarint decodes bytes that are known to be well formed.
func uvarint(data []byte, at int) (v uint64, next int) {
	for shift := 0; ; shift += 7 {
		c := data[at]
		at++
		v |= uint64(c&0x7f) << shift
		if c < 0x80 {
			return v, at
		}
	}
}
