package lease

import (
	"cmp"
	"slices"
	"sync"

	"quern/internal/due"
)

const (
	// Leases whose ids agree but for these low bits share a page, and a stored part.
	pageBits = 8

	leaseBytes, pageBytes = 80, 96
)

// Book is a set of leases. The zero value is empty, and a nil one can be read.
type Book struct {
	pages     []*page // by number
	deadlines due.Heap[*Lease]
	last      Lease // the id and terms of the latest
	dropped   []uint64
	spare     *page // an empty one, since a short list is forever emptied and refilled
}

type page struct {
	number        uint64
	leases        []*Lease // by id
	stored, clean bool
}

var spareLeases = sync.Pool{New: func() any { return new(Lease) }}

// Len returns the number of leases.
func (b *Book) Len() int {
	if b == nil {
		return 0
	}
	return len(b.deadlines)
}

// Size returns about how many bytes of memory the book uses.
func (b *Book) Size() int { return len(b.deadlines)*leaseBytes + len(b.pages)*pageBytes }

// LastID returns the largest id that the book has held.
func (b *Book) LastID() uint64 {
	if b == nil {
		return 0
	}
	return b.last.ID
}

// LastTerms returns the terms of that lease, or nil.
func (b *Book) LastTerms() *Terms {
	if b == nil {
		return nil
	}
	return b.last.Terms
}

// First returns the lease that runs out first, or nil. Of those that run out
// together, returning jobs go latest first, since each is put in front of the one
// before, and then dying jobs oldest first. So both keep their order.
func (b *Book) First() *Lease {
	if b.Len() == 0 {
		return nil
	}
	return b.deadlines[0].Value
}

// schedule puts a lease where its deadline belongs in the order of First.
func (b *Book) schedule(l *Lease) {
	const middle = 1 << 63
	tie := middle - l.ID
	if l.Final() {
		tie = middle + l.ID
	}
	b.deadlines.Set(due.Item[*Lease]{Value: l, At: l.Deadline, Tie: tie, Place: &l.place})
}

// Ends returns the oldest and the latest lease of a book that has any.
func (b *Book) Ends() (oldest, latest *Lease) {
	last := b.pages[len(b.pages)-1].leases
	return b.pages[0].leases[0], last[len(last)-1]
}

// All yields the leases, oldest first. The book must not change meanwhile.
func (b *Book) All(yield func(*Lease) bool) {
	if b == nil {
		return
	}
	for _, p := range b.pages {
		for _, l := range p.leases {
			if !yield(l) {
				return
			}
		}
	}
}

// search returns where an id is, or would go.
func (b *Book) search(id uint64) (pageAt, leaseAt int, hasPage, found bool) {
	number, pageEnd := id>>pageBits, len(b.pages)
	for pageAt < pageEnd {
		if mid := (pageAt + pageEnd) / 2; b.pages[mid].number < number {
			pageAt = mid + 1
		} else {
			pageEnd = mid
		}
	}
	if pageAt == len(b.pages) || b.pages[pageAt].number != number {
		return pageAt, 0, false, false
	}
	// Ids are distinct, so a lease is no further in than its id is from the first.
	// It is right there until those before it start to end, and a new one is last.
	leases := b.pages[pageAt].leases
	if id < leases[0].ID {
		return pageAt, 0, true, false
	}
	leaseAt = int(min(id-leases[0].ID, uint64(len(leases)-1)))
	if leases[leaseAt].ID > id {
		leaseAt, found = slices.BinarySearchFunc(leases[:leaseAt], id, func(l *Lease, id uint64) int { return cmp.Compare(l.ID, id) })
		return pageAt, leaseAt, true, found
	}
	if found = leases[leaseAt].ID == id; !found {
		leaseAt++
	}
	return pageAt, leaseAt, true, found
}

// Find returns the lease with an id, or nil. It is valid until it ends.
func (b *Book) Find(id uint64) *Lease {
	if b.Len() > 0 {
		if p, i, _, found := b.search(id); found {
			return b.pages[p].leases[i]
		}
	}
	return nil
}

// Add adds a lease with a new id.
func (b *Book) Add(lease Lease) {
	l, _ := spareLeases.Get().(*Lease)
	if *l, l.place = lease, 0; l.ID > b.last.ID {
		b.last = lease
	}
	at, i, hasPage, _ := b.search(l.ID)
	if !hasPage {
		p := b.spare
		if b.spare = nil; p == nil {
			p = new(page)
		}
		*p = page{number: l.ID >> pageBits, leases: p.leases}
		b.pages = slices.Insert(b.pages, at, p)
	}
	p := b.pages[at]
	p.leases, p.clean = slices.Insert(p.leases, i, l), false
	b.schedule(l)
	l.count(1)
}

// Touch moves the deadline of a lease in the book.
func (b *Book) Touch(id uint64, deadline int64) {
	at, i, _, _ := b.search(id)
	l := b.pages[at].leases[i]
	l.Deadline, b.pages[at].clean = deadline, false
	b.schedule(l)
}

// End removes a lease that is in the book, and returns its terms.
func (b *Book) End(id uint64) *Terms {
	at, i, _, _ := b.search(id)
	p := b.pages[at]
	l := p.leases[i]
	if p.leases, p.clean = cut(p.leases, i), false; len(p.leases) == 0 {
		b.pages, b.spare = cut(b.pages, at), p
		b.drop(p)
	}
	b.deadlines.Remove(l.place)
	terms := l.Terms
	terms.count(-1)
	*l = Lease{}
	spareLeases.Put(l)
	return terms
}

// cut deletes an element. The first, which is the usual one, costs no copying.
func cut[T any](s []*T, i int) []*T {
	if i == 0 && len(s) > 1 {
		s[0] = nil
		return s[1:]
	}
	return slices.Delete(s, i, i+1)
}

func (b *Book) drop(p *page) {
	if p.stored {
		b.dropped = append(b.dropped, p.number)
	}
}

// AcknowledgeAll ends every lease.
func (b *Book) AcknowledgeAll() {
	for l := range b.All {
		l.count(-1)
		l.Acknowledge()
	}
	for _, p := range b.pages {
		b.drop(p)
	}
	if len(b.deadlines) > 0 || cap(b.deadlines) > 1<<pageBits {
		b.pages, b.deadlines = nil, nil
	}
}

// Reset readies an empty book to be stored as part of a new value.
func (b *Book) Reset() { *b = Book{pages: b.pages, deadlines: b.deadlines, spare: b.spare} }
