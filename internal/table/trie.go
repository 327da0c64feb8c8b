package table

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"unsafe"

	"github.com/dchest/siphash"
)

// An entry's position is the leading bits of its hash: enough that a page can
// always split, and few enough that a cursor survives a JavaScript number.
const (
	positionBits = 48
	positions    = uint64(1) << positionBits
)

func position(hash uint64) uint64 { return hash >> (64 - positionBits) }

// span is the number of positions that a node at the given depth covers.
func span(depth int) uint64 { return positions >> depth }

// side is the child of a node at the given depth that covers hash.
func side(hash uint64, depth int) uint64 { return hash >> ((63 - depth) & 63) & 1 }

// trie is the large form of a table. The hash is SipHash under a random key,
// because clients choose the table's keys and must not be able to aim them all
// at one page.
type trie struct {
	root     node
	seed     [2]uint64
	lastBlob uint64
	size     int
	dropped  partIDs // stored parts that are no longer in use
}

const trieSize = int(unsafe.Sizeof(trie{}))

// node is a leaf with a page, or has both children.
type node struct {
	children *[2]node
	page     *page
	count    int  // entries at or below the node
	dirty    bool // a page at or below the node changed since the last Flush
}

func leaf(p *page) node { return node{page: p, count: p.len(), dirty: true} }

// leaves yields the pages below n, in order, with their first positions.
func (n *node) leaves(start uint64, depth int, yield func(p *page, start uint64) bool) bool {
	if n.page != nil {
		return yield(n.page, start)
	}
	return n.children[0].leaves(start, depth+1, yield) &&
		n.children[1].leaves(start+span(depth+1), depth+1, yield)
}

func newTrie() *trie {
	p := new(page)
	return &trie{root: leaf(p), seed: [2]uint64{rand.Uint64(), rand.Uint64()}, size: trieSize + p.size()}
}

func (t *trie) hash(key []byte) uint64 { return siphash.Hash(t.seed[0], t.seed[1], key) }

func (t *trie) descend(hash uint64) (n *node, depth int) {
	for n = &t.root; n.page == nil; depth++ {
		n = &n.children[side(hash, depth)]
	}
	return n, depth
}

// touch records a change of delta entries in the page that covers hash.
func (t *trie) touch(hash uint64, delta int) {
	for n, depth := &t.root, 0; ; depth++ {
		n.count += delta
		n.dirty = true
		if n.page != nil {
			return
		}
		if n.count <= mergeEntries {
			t.merge(n, position(hash)&^(span(depth)-1), depth)
			return
		}
		n = &n.children[side(hash, depth)]
	}
}

func (t *trie) get(key []byte) ([]byte, bool) {
	hash := t.hash(key)
	n, _ := t.descend(hash)
	slot, value := n.page.find(hash, key)
	return value, slot != noSlot
}

func (t *trie) put(key, value []byte) (added bool) {
	hash := t.hash(key)
	n, depth := t.descend(hash)
	slot, old := n.page.find(hash, key)
	if slot != noSlot && bytes.Equal(old, value) {
		return false
	}
	for ; slot == noSlot && n.count == pageEntries; depth++ {
		t.split(n, depth)
		n = &n.children[side(hash, depth)]
	}

	p := n.page
	t.size -= p.size()
	switch {
	case len(key)+len(value) > inlineBytes:
		b := t.newBlob(hash, key, value) // first, since key may alias the entry that goes
		t.remove(p, slot)
		p.addBlob(b)
	case slot != noSlot && slot < int(p.count):
		p.setInline(slot, value)
	default:
		t.remove(p, slot)
		p.addInline(byte(hash), key, value)
	}
	t.size += p.size()
	t.touch(hash, p.len()-n.count)
	return slot == noSlot
}

func (t *trie) newBlob(hash uint64, key, value []byte) blob {
	size := fieldLen(key) + len(value)
	data := slices.Grow([]byte(nil), size)[:size]
	copy(data[putField(data, key):], value)
	t.lastBlob++
	return blob{id: blobID(t.lastBlob), hash: hash, data: data}
}

func (t *trie) delete(key []byte) bool {
	hash := t.hash(key)
	n, _ := t.descend(hash)
	p := n.page
	slot, _ := p.find(hash, key)
	if slot == noSlot {
		return false
	}
	t.size -= p.size()
	t.remove(p, slot)
	t.size += p.size()
	t.touch(hash, -1)
	return true
}

func (t *trie) remove(p *page, slot int) {
	switch {
	case slot >= int(p.count):
		t.dropBlob(p.removeBlob(slot - int(p.count)))
	case slot != noSlot:
		p.removeInline(slot)
	}
}

// split gives the leaf n two children. The first inherits the page's part.
func (t *trie) split(n *node, depth int) {
	old := n.page
	halves := [2]*page{{stored: old.stored}, {}}
	for _, p := range halves {
		p.data = slices.Grow(p.data, len(old.data)*5/8)
	}
	for slot := range int(old.count) {
		key, value := old.at(slot)
		hash := t.hash(key)
		halves[side(hash, depth)].addInline(byte(hash), key, value)
	}
	for _, b := range old.blobs {
		halves[side(b.hash, depth)].addBlob(b)
	}
	n.page, n.children = nil, &[2]node{leaf(halves[0]), leaf(halves[1])}
	t.size += halves[0].size() + halves[1].size() - old.size()
}

// merge makes a leaf of n, which covers the positions from start.
func (t *trie) merge(n *node, start uint64, depth int) {
	merged := new(page)
	n.leaves(start, depth, func(p *page, start uint64) bool {
		for slot := range int(p.count) {
			key, value := p.at(slot)
			merged.addInline(p.tags[slot], key, value)
		}
		for _, b := range p.blobs {
			merged.addBlob(b)
		}
		t.size -= p.size()
		t.dropPage(p, start)
		return true
	})
	*n = leaf(merged)
	t.size += merged.size()
}

func (t *trie) at(i int) (key, value []byte) {
	n := &t.root
	for n.page == nil {
		if left := &n.children[0]; i < left.count {
			n = left
		} else {
			n, i = &n.children[1], i-left.count
		}
	}
	return n.page.at(i)
}

func (t *trie) scan(cursor uint64, count int, visit func(key, value []byte)) uint64 {
	for cursor < positions {
		n, depth := t.descend(cursor << (64 - positionBits))
		start := cursor &^ (span(depth) - 1)
		for slot := range n.count {
			// The cursor is inside a page only when pages merged behind it.
			if key, value := n.page.at(slot); cursor == start || position(t.hash(key)) >= cursor {
				visit(key, value)
			}
		}
		cursor = start + span(depth)
		if count -= max(n.count, 1); count <= 0 {
			return cursor % positions
		}
	}
	return 0
}
