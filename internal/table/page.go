package table

import (
	"bytes"
	"slices"
	"unsafe"
)

const (
	pageEntries  = 64  // a page splits rather than hold more
	mergeEntries = 24  // a subtree that holds no more becomes one page
	inlineBytes  = 512 // a larger entry is a blob
)

// page is a leaf of the trie. Its packed entries are indexed by one byte of
// their hash, so a lookup seldom compares a key that is not the one.
type page struct {
	packed
	tags      [pageEntries]byte
	offsets   [pageEntries]uint16
	blobs     []blob
	blobBytes int
	stored    bool // the store has a part with this page's ID
}

// blob is an entry too large to move about with its page. It is a part of its
// own, and its bytes never change.
type blob struct {
	id, hash uint64
	data     []byte // the key as a field, then the value
	stored   bool
}

func (b *blob) entry() (key, value []byte) {
	key, next := field(b.data, 0)
	return key, slices.Clip(b.data[next:])
}

// A slot numbers a page's entries: the packed ones, then the blobs.
const noSlot = -1

func (p *page) len() int { return int(p.count) + len(p.blobs) }

// size includes the page's leaf and one inner node.
func (p *page) size() int {
	const fixed = int(unsafe.Sizeof(page{}) + 2*unsafe.Sizeof(node{}))
	return fixed + cap(p.data) + cap(p.blobs)*int(unsafe.Sizeof(blob{})) + p.blobBytes
}

func (p *page) at(slot int) (key, value []byte) {
	if slot >= int(p.count) {
		return p.blobs[slot-int(p.count)].entry()
	}
	key, value, _ = p.entry(int(p.offsets[slot]))
	return key, value
}

func (p *page) each(yield func(key, value []byte) bool) bool {
	for slot := range p.len() {
		if !yield(p.at(slot)) {
			return false
		}
	}
	return true
}

func (p *page) find(hash uint64, key []byte) (slot int, value []byte) {
	for ; ; slot++ {
		skip := bytes.IndexByte(p.tags[slot:p.count], byte(hash))
		if skip < 0 {
			break
		}
		slot += skip
		if k, v, _ := p.entry(int(p.offsets[slot])); bytes.Equal(k, key) {
			return slot, v
		}
	}
	for i := range p.blobs {
		if b := &p.blobs[i]; b.hash == hash {
			if k, v := b.entry(); bytes.Equal(k, key) {
				return int(p.count) + i, v
			}
		}
	}
	return noSlot, nil
}

func (p *page) addInline(tag byte, key, value []byte) {
	slot := p.count
	p.tags[slot], p.offsets[slot] = tag, uint16(p.add(key, value))
}

func (p *page) setInline(slot int, value []byte) {
	p.shift(slot+1, p.setValue(int(p.offsets[slot]), value))
}

func (p *page) removeInline(slot int) {
	moved := p.remove(int(p.offsets[slot]))
	copy(p.tags[slot:], p.tags[slot+1:])
	copy(p.offsets[slot:], p.offsets[slot+1:])
	p.shift(slot, moved)
}

func (p *page) shift(from, moved int) {
	if moved == 0 {
		return
	}
	offsets := p.offsets[from:p.count]
	for i := range offsets {
		offsets[i] += uint16(moved)
	}
}

func (p *page) addBlob(b blob) {
	p.blobs = append(p.blobs, b)
	p.blobBytes += cap(b.data)
}

func (p *page) removeBlob(i int) blob {
	b := p.blobs[i]
	p.blobs = slices.Delete(p.blobs, i, i+1)
	p.blobBytes -= cap(b.data)
	return b
}
