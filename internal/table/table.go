// Package table is a compact map from bytes to bytes, which hashes, sets,
// sorted sets and queue records are built on.
//
// A small table is one packed run of entries in insertion order, stored in the
// value's head. A large one is a binary trie over the leading bits of a keyed
// hash, whose leaves are pages of at most 64 entries. A full page splits alone,
// so growth never stalls, and each page is one stored part, so a checkpoint
// writes only the pages that changed.
//
// A table belongs to the goroutine that holds its shard. Keys and values that
// it returns alias its memory: they must not be written, and are valid until
// the next Put or Delete.
package table

import (
	"bytes"
	"iter"
	"math/rand/v2"
	"unsafe"
)

// A table is small up to 128 entries of Redis's largest compact size, and
// becomes small again at a quarter of that, so that it cannot flap.
const (
	smallEntries = 128
	smallBytes   = headerLen + smallEntries*2*(1+64)
)

// Table maps keys to values. The zero Table is empty and ready to use.
type Table struct {
	small packed
	large *trie    // nil while the table is small
	stale *partIDs // parts left in the store when the table became small
}

type partIDs []uint64

// Len returns the number of entries.
func (t *Table) Len() int {
	if t.large != nil {
		return t.large.root.count
	}
	return int(t.small.count)
}

// Size returns the bytes of heap that the table holds.
func (t *Table) Size() int {
	size := int(unsafe.Sizeof(*t)) + cap(t.small.data)
	if t.large != nil {
		size += t.large.size
	}
	return size
}

// Packed reports whether the table is small, and so lists in insertion order.
func (t *Table) Packed() bool { return t.large == nil }

// Get returns the value of key.
func (t *Table) Get(key []byte) (value []byte, ok bool) {
	if t.large != nil {
		return t.large.get(key)
	}
	at, value := t.small.find(key)
	return value, at != 0
}

// Put copies key and value into the table, and reports whether key is new.
// The value must not alias the table's own memory.
func (t *Table) Put(key, value []byte) (added bool) {
	if t.large != nil {
		return t.large.put(key, value)
	}
	at, old := t.small.find(key)
	switch {
	case at != 0 && bytes.Equal(old, value):
		return false
	case at != 0 && len(t.small.data)+fieldLen(value)-fieldLen(old) <= smallBytes:
		t.small.setValue(at, value)
		return false
	case at == 0 && t.small.count < smallEntries && t.small.end()+fieldLen(key)+fieldLen(value) <= smallBytes:
		t.small.add(key, value)
		return true
	}
	t.expand()
	return t.large.put(key, value)
}

// Delete removes key, and reports whether it was there.
func (t *Table) Delete(key []byte) bool {
	if t.large == nil {
		at, _ := t.small.find(key)
		if at != 0 {
			t.small.remove(at)
		}
		return at != 0
	}
	if !t.large.delete(key) {
		return false
	}
	if p := t.large.root.page; p != nil && p.len() <= mergeEntries && len(p.data)+p.blobBytes <= smallBytes/4 {
		t.contract()
	}
	return true
}

func (t *Table) expand() {
	large := newTrie()
	if t.stale != nil {
		large.dropped = *t.stale
	}
	t.small.each(func(key, value []byte) bool {
		large.put(key, value)
		return true
	})
	*t = Table{large: large}
}

func (t *Table) contract() {
	large := t.large
	*t = Table{}
	p := large.root.page
	p.each(func(key, value []byte) bool {
		t.small.add(key, value)
		return true
	})
	large.dropPage(p, 0)
	for _, b := range p.blobs {
		large.dropBlob(b)
	}
	if stale := large.dropped; len(stale) > 0 {
		t.stale = &stale
	}
}

// All yields every entry. The table must not change meanwhile.
func (t *Table) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) { t.each(yield) } // unlike a method value, this inlines
}

func (t *Table) each(yield func(key, value []byte) bool) {
	if t.large == nil {
		t.small.each(yield)
		return
	}
	t.large.root.leaves(0, 0, func(p *page, _ uint64) bool { return p.each(yield) })
}

// At returns the entry that All yields at index i, in O(log n).
// It panics unless 0 <= i < Len().
func (t *Table) At(i int) (key, value []byte) {
	if i < 0 || i >= t.Len() {
		panic("table: index out of range")
	}
	if t.large != nil {
		return t.large.at(i)
	}
	next := headerLen
	for range i + 1 {
		key, value, next = t.small.entry(next)
	}
	return key, value
}

// Random returns an entry of a table that is not empty; all are equally likely.
func (t *Table) Random() (key, value []byte) { return t.At(rand.IntN(t.Len())) }

// Sample yields min(n, Len()) distinct entries, every such choice being equally
// likely. The table must not change meanwhile.
func (t *Table) Sample(n int) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		left := t.Len()
		if n < left/8 { // few enough that drawing again after a repeat beats a full pass
			seen := make(map[int]bool, n)
			for len(seen) < n {
				i := rand.IntN(left)
				if !seen[i] && !yield(t.At(i)) {
					return
				}
				seen[i] = true
			}
			return
		}
		wanted := n
		t.each(func(key, value []byte) bool {
			chosen := rand.IntN(left) < wanted
			left--
			if !chosen {
				return wanted > 0
			}
			wanted--
			return yield(key, value)
		})
	}
}

// Scan visits about count entries from cursor on, and returns the cursor to go
// on from; an iteration starts and ends with 0. A cursor is a position in hash
// order, so an entry that is present throughout is visited however the table
// grows and shrinks between calls. A small table is visited whole. The visitor
// must not change the table.
func (t *Table) Scan(cursor uint64, count int, visit func(key, value []byte)) (next uint64) {
	if t.large != nil {
		return t.large.scan(cursor, count, visit)
	}
	for key, value := range t.each {
		visit(key, value)
	}
	return 0
}
