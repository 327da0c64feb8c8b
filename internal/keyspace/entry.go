package keyspace

import (
	"math/bits"
	"math/rand/v2"
	"unsafe"

	"quern/internal/due"
)

// kind separates the keys that clients see from the queue layer's records.
type kind uint8

const (
	kindKey kind = iota
	kindQueue
	kindPolicy
	kindCount = 3
)

// entry is a name bound to a value. It is 64 bytes, and a million keys notice each one.
type entry struct {
	name    string
	value   value
	next    *entry // in its bucket
	id      uint64 // zero if it is unbound, or a record that holds nothing yet
	hash    uint32
	dirtyAt int32     // its index among the dirty or the frozen
	expiry  due.Place // in its shard's alarms
	table   uint16
	typ     Type
	flags   uint8
}

const (
	dirtyA    = 1 << iota // changed in this generation or the one before: see changes
	dirtyB                // the other of the two
	hasRow                // the store has, or is about to get, a row for it
	recent                // looked up since the evictor last passed
	dirtyMask = dirtyA | dirtyB
)

// size includes the entry's share of its bucket.
func (e *entry) size() int { return int(unsafe.Sizeof(*e)) + 8 + len(e.name) + e.value.Size() }

func (e *entry) position() uint32 { return bits.Reverse32(e.hash) }

// keyTable is a linear hash table: it splits or merges one bucket at a time, so
// no command pays for a rehash.
type keyTable struct {
	buckets  []*entry
	len      int
	expiring int
	usage    usage
}

// bucket returns the bucket of a hash, and how many of the hash's bits chose it.
func (t *keyTable) bucket(hash uint32) (i uint32, width int) {
	n := uint32(len(t.buckets))
	width = bits.Len32(n)
	top := uint32(1) << (width - 1)
	if i = hash & (top - 1); i|top < n {
		return hash & (top<<1 - 1), width
	}
	return i, width - 1
}

func (t *keyTable) find(hash uint32, name []byte) *entry {
	if t.len == 0 {
		return nil
	}
	i, _ := t.bucket(hash)
	for e := t.buckets[i]; e != nil; e = e.next {
		if e.hash == hash && e.name == string(name) {
			return e
		}
	}
	return nil
}

func (t *keyTable) link(e *entry) {
	i, _ := t.bucket(e.hash)
	e.next, t.buckets[i] = t.buckets[i], e
}

func (t *keyTable) relink(chain *entry) {
	for chain != nil {
		e := chain
		chain = e.next
		t.link(e)
	}
}

func (t *keyTable) insert(e *entry) {
	if t.len++; t.len > len(t.buckets) {
		n := len(t.buckets)
		if t.buckets = append(t.buckets, nil); n > 0 {
			parent := n &^ (1 << (bits.Len(uint(n)) - 1))
			chain := t.buckets[parent]
			t.buckets[parent] = nil
			t.relink(chain)
		}
	}
	t.link(e)
}

func (t *keyTable) remove(e *entry) {
	i, _ := t.bucket(e.hash)
	p := &t.buckets[i]
	for *p != e {
		p = &(*p).next
	}
	*p, e.next = e.next, nil
	for t.len--; len(t.buckets) > 4*t.len+8; {
		last := len(t.buckets) - 1
		chain := t.buckets[last]
		t.buckets[last], t.buckets = nil, t.buckets[:last]
		t.relink(chain)
	}
	if cap(t.buckets) > 4*len(t.buckets)+1024 {
		t.buckets = append([]*entry(nil), t.buckets...)
	}
}

// scan visits one bucket's entries from a position on, and returns the next
// position, or zero after the last. A position is a hash with its bits reversed.
// Each bucket is a range of positions whatever the table's size, so an entry
// that stays through a scan is visited exactly once. visit must not add or remove.
func (t *keyTable) scan(position uint32, visit func(*entry)) uint32 {
	if t.len == 0 {
		return 0
	}
	i, width := t.bucket(bits.Reverse32(position))
	for e := t.buckets[i]; e != nil; e = e.next {
		if e.position() >= position {
			visit(e)
		}
	}
	return (position | ^uint32(0)>>width) + 1
}

// random returns an entry of a table that is not empty. Choosing a depth too
// keeps it fair to entries that share a bucket.
func (t *keyTable) random() *entry {
	for {
		e := t.buckets[rand.IntN(len(t.buckets))]
		for depth := rand.IntN(8); e != nil && depth > 0; depth-- {
			e = e.next
		}
		if e != nil {
			return e
		}
	}
}
