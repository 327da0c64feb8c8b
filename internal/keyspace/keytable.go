package keyspace

import (
	"math/bits"
	"math/rand/v2"
)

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
