package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"quern/internal/part"
)

// The stored forms, with numbers in little-endian order:
//
//	small head  formSmall, number of entries, entries
//	large head  formLarge, seed (16 bytes), last blob's number (8), number of entries (8)
//	page        depth, number of blobs, entries, the blobs' IDs (8 bytes each)
//	blob        the key as a field, the value
//
// A page's ID is its first position, and its depth gives that of the next page,
// so the head needs no directory.
const (
	formSmall = iota
	formLarge

	largeHeadLen = 1 + 4*8
)

func blobID(number uint64) uint64 { return positions + number }

func (t *trie) dropPage(p *page, start uint64) {
	if p.stored {
		t.dropped = append(t.dropped, start)
	}
}

func (t *trie) dropBlob(b blob) {
	if b.stored {
		t.dropped = append(t.dropped, b.id)
	}
}

// Flush sets c.Head, and appends to c the parts that changed since the last Flush.
func (t *Table) Flush(c *part.Changes) {
	large := t.large
	if large == nil {
		c.Head = t.small.share([headerLen]byte{formSmall, byte(t.small.count)})
		if t.stale != nil {
			c.Drop, t.stale = append(c.Drop, *t.stale...), nil
		}
		return
	}
	c.Head = append(make([]byte, 0, largeHeadLen), formLarge)
	for _, n := range [...]uint64{large.seed[0], large.seed[1], large.lastBlob, uint64(large.root.count)} {
		c.Head = binary.LittleEndian.AppendUint64(c.Head, n)
	}
	c.Drop, large.dropped = append(c.Drop, large.dropped...), nil
	large.flush(c, &large.root, 0, 0)
}

func (t *trie) flush(c *part.Changes, n *node, start uint64, depth int) {
	if !n.dirty {
		return
	}
	n.dirty = false
	p := n.page
	if p == nil {
		t.flush(c, &n.children[0], start, depth+1)
		t.flush(c, &n.children[1], start+span(depth+1), depth+1)
		return
	}
	t.size -= p.size()
	data := p.share([headerLen]byte{byte(depth), byte(len(p.blobs))})
	t.size += p.size()
	for i := range p.blobs {
		b := &p.blobs[i]
		data = binary.LittleEndian.AppendUint64(data, b.id)
		if !b.stored {
			c.Put, b.stored = append(c.Put, part.Part{ID: b.id, Data: b.data}), true
		}
	}
	c.Put, p.stored = append(c.Put, part.Part{ID: start, Data: data}), true
}

var (
	errHead    = errors.New("table: malformed head")
	errEntries = errors.New("malformed entries")
	errPlace   = errors.New("an entry is repeated or on the wrong page")
)

// Load rebuilds a table from what Flush stored. It does not keep head.
func Load(head []byte, read part.Reader) (*Table, error) {
	switch {
	case len(head) >= headerLen && len(head) <= smallBytes && head[0] == formSmall:
		return loadSmall(slices.Clone(head))
	case len(head) == largeHeadLen && head[0] == formLarge:
		return loadLarge(head, read)
	}
	return nil, errHead
}

func loadSmall(head []byte) (*Table, error) {
	t := new(Table)
	for at := headerLen; at < len(head); t.small.count++ {
		key, next, ok := checkEntry(head, at)
		if repeat, _ := t.small.find(key); !ok || repeat != 0 || t.small.count == smallEntries {
			return nil, errHead
		}
		t.small.data, at = head[:next], next
	}
	if t.small.count != int32(head[1]) {
		return nil, errHead
	}
	return t, nil
}

func loadLarge(head []byte, read part.Reader) (*Table, error) {
	number := func(i int) uint64 { return binary.LittleEndian.Uint64(head[1+8*i:]) }
	t := &trie{seed: [2]uint64{number(0), number(1)}, lastBlob: number(2), size: trieSize}
	if t.lastBlob > part.MaxCount {
		return nil, errHead
	}
	if err := t.load(read, &t.root, 0, 0, nil); err != nil {
		return nil, err
	}
	if uint64(t.root.count) != number(3) {
		return nil, fmt.Errorf("table: pages hold %d entries, the head says %d", t.root.count, number(3))
	}
	return &Table{large: t}, nil
}

// load fills in n, which covers the positions from start. Its first page is
// data, if the caller has read it.
func (t *trie) load(read part.Reader, n *node, start uint64, depth int, data []byte) (err error) {
	if data == nil {
		if data, err = read(start); err != nil {
			return fmt.Errorf("table: page %d: %w", start, err)
		}
	}
	if len(data) < headerLen || int(data[0]) < depth || data[0] > positionBits {
		return fmt.Errorf("table: page %d: malformed header", start)
	}
	if int(data[0]) == depth {
		if n.page, err = t.loadPage(read, start, depth, data); err != nil {
			return fmt.Errorf("table: page %d: %w", start, err)
		}
		n.count = n.page.len()
		t.size += n.page.size()
		return nil
	}
	n.children = new([2]node)
	if err = t.load(read, &n.children[0], start, depth+1, data); err == nil {
		err = t.load(read, &n.children[1], start+span(depth+1), depth+1, nil)
	}
	n.count = n.children[0].count + n.children[1].count
	return err
}

func (t *trie) loadPage(read part.Reader, start uint64, depth int, data []byte) (*page, error) {
	end := len(data) - 8*int(data[1])
	if end < headerLen {
		return nil, errEntries
	}
	p := &page{packed: packed{data: data[:end]}, stored: true}
	belongs := func(hash uint64, key []byte) bool {
		slot, _ := p.find(hash, key)
		return slot == noSlot && position(hash)-start < span(depth) && p.len() < pageEntries
	}
	for at := headerLen; at < end; p.count++ {
		key, next, ok := checkEntry(p.data, at)
		if !ok || next-at > inlineBytes+2*binary.MaxVarintLen16 {
			return nil, errEntries
		}
		hash := t.hash(key)
		if !belongs(hash, key) {
			return nil, errPlace
		}
		p.tags[p.count], p.offsets[p.count], at = byte(hash), uint16(at), next
	}
	for ids := data[end:]; len(ids) > 0; ids = ids[8:] {
		id := binary.LittleEndian.Uint64(ids)
		entry, err := read(id)
		if err != nil {
			return nil, fmt.Errorf("blob %d: %w", id, err)
		}
		key, _, ok := checkField(entry, 0)
		if !ok || id <= blobID(0) || id > blobID(t.lastBlob) {
			return nil, fmt.Errorf("blob %d: %w", id, errEntries)
		}
		hash := t.hash(key)
		if !belongs(hash, key) {
			return nil, errPlace
		}
		p.addBlob(blob{id: id, hash: hash, data: entry, stored: true})
	}
	return p, nil
}

// checkField is field for bytes that may be damaged.
func checkField(data []byte, at int) (b []byte, next int, ok bool) {
	size, n := binary.Uvarint(data[at:])
	if n <= 0 || size > uint64(len(data)-at-n) {
		return nil, 0, false
	}
	b, next = field(data, at)
	return b, next, next-at == fieldLen(b)
}

func checkEntry(data []byte, at int) (key []byte, next int, ok bool) {
	if key, next, ok = checkField(data, at); ok {
		_, next, ok = checkField(data, next)
	}
	return key, next, ok
}
