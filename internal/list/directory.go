package list

import (
	"slices"
	"unsafe"
)

const (
	pageSlots = 128

	slotBytes = int(unsafe.Sizeof(slot{}))
	nodeBytes = int(unsafe.Sizeof(node{}))
	pageBytes = int(unsafe.Sizeof(page{}))
)

// directory orders the chunks of a large list. It always has a page, and only
// the sole page of an empty list has no slots.
type directory struct {
	pages    []*page
	len      int
	pushed   uint64
	memory   int // bytes of pages, slots and nodes
	resident int // bytes of the chunks' buffers
	stored   int // bytes of the chunks that have a part
	slots    int
	cold     int // chunks that are not resident

	lastPart uint64
	loan     *Loan    // of the latest flush
	settled  uint64   // parts up to this one were flushed before the latest flush
	dropped  []uint64 // parts to delete at the next flush

	index     *index
	longScans int
}

type page struct {
	slots  []slot
	len    int
	cold   int
	leases span
	part   uint64 // zero until it is first flushed
	clean  bool   // the part says what the slots say
	oldest uint32 // of its slots, while it is clean
}

// slot is all that a cold chunk leaves in memory.
//
// A chunk with a part has not been written to since it was flushed, and shares
// its buffer with the checkpoint. Pops only narrow the window of skip and count,
// so a draining queue rewrites no chunk. Any other change drops the part, and the
// next flush makes a new one: a part never changes, and can be read with no lock.
type slot struct {
	node        *node // nil if cold, unless it has leases to remember
	part        uint64
	size        uint32 // of the part
	skip, count uint16 // the part's entries that have gone from the left, and that remain
	first       uint32 // the push time of the part's first entry
	oldest      uint32 // no entry is older
}

type node struct {
	chunk  // buf is nil if cold
	page   *page
	leases span
}

// span is a range of lease ids. Ids grow with time, so spans seldom overlap, and
// a lease is found without an index.
type span struct{ low, high uint64 }

func (s span) has(id uint64) bool { return s.low <= id && id <= s.high }

func (s *span) add(id uint64) {
	if id != 0 {
		if s.low == 0 || id < s.low {
			s.low = id
		}
		s.high = max(s.high, id)
	}
}

func (s *slot) resident() bool { return s.node != nil && s.node.buf != nil }

func (s *slot) memory() int {
	if s.node == nil {
		return slotBytes
	}
	return slotBytes + nodeBytes
}

// place is the position of a slot, and the list index of its first entry.
type place struct{ page, slot, start int }

func (d *directory) at(p place) (*page, *slot) {
	pg := d.pages[p.page]
	return pg, &pg.slots[p.slot]
}

// end returns the place of the outermost slot of a list that is not empty.
func (d *directory) end(end End) place {
	if end == Left {
		return place{}
	}
	i := len(d.pages) - 1
	slots := d.pages[i].slots
	return place{i, len(slots) - 1, d.len - int(slots[len(slots)-1].count)}
}

// find returns the place of the slot that holds entry i.
func (d *directory) find(i int) place {
	var p place
	if i < d.len/2 {
		for ; i >= p.start+d.pages[p.page].len; p.page++ {
			p.start += d.pages[p.page].len
		}
	} else {
		for p.page, p.start = len(d.pages), d.len; i < p.start; {
			p.page--
			p.start -= d.pages[p.page].len
		}
	}
	for slots := d.pages[p.page].slots; i >= p.start+int(slots[p.slot].count); p.slot++ {
		p.start += int(slots[p.slot].count)
	}
	return p
}

// placeOf returns the place of a node's slot.
func (d *directory) placeOf(n *node) place {
	var p place
	for ; d.pages[p.page] != n.page; p.page++ {
		p.start += d.pages[p.page].len
	}
	for slots := n.page.slots; slots[p.slot].node != n; p.slot++ {
		p.start += int(slots[p.slot].count)
	}
	return p
}

// step moves p one slot away from an end, and reports whether there is one.
func (d *directory) step(p *place, from End) bool {
	if from == Left {
		pg, s := d.at(*p)
		p.start += int(s.count)
		if p.slot++; p.slot == len(pg.slots) {
			p.page, p.slot = p.page+1, 0
		}
		return p.page < len(d.pages)
	}
	if p.slot--; p.slot < 0 {
		if p.page--; p.page < 0 {
			return false
		}
		p.slot = len(d.pages[p.page].slots) - 1
	}
	_, s := d.at(*p)
	p.start -= int(s.count)
	return true
}

// count records that a slot gained n entries, or lost -n.
func (d *directory) count(pg *page, s *slot, n int) {
	s.count = uint16(int(s.count) + n)
	pg.len += n
	pg.clean = false
	d.len += n
}

// own makes a resident chunk safe to write to.
func (d *directory) own(pg *page, s *slot) {
	if s.part != 0 {
		own := s.node.clone()
		d.release(s)
		s.node.chunk = own
		d.resident += cap(own.buf)
		d.dropPart(pg, s)
	}
}

func (d *directory) dropPart(pg *page, s *slot) {
	pg.clean = false // it names the part
	d.dropped = append(d.dropped, s.part)
	d.stored -= int(s.size)
	s.part, s.size, s.skip = 0, 0, 0
}

// insert gives c a new slot, before the one that is now at the given position.
func (d *directory) insert(pageAt, slotAt int, c chunk, oldest uint32, leases span) *node {
	pg := d.pages[pageAt]
	if len(pg.slots) >= pageSlots {
		pg, slotAt = d.split(pageAt, slotAt)
	}
	n := newNode(c)
	n.page = pg
	n.addLeases(leases.low, leases.high)
	pg.slots = slices.Insert(pg.slots, slotAt, slot{node: n, oldest: oldest})
	d.count(pg, &pg.slots[slotAt], int(c.n))
	d.memory += pg.slots[slotAt].memory()
	d.resident += cap(c.buf)
	d.slots++
	return n
}

func (n *node) addLeases(ids ...uint64) {
	for _, id := range ids {
		n.leases.add(id)
		n.page.leases.add(id)
	}
}

// split makes room in a full page, and returns where the new slot now belongs.
func (d *directory) split(pageAt, slotAt int) (*page, int) {
	old, next := d.pages[pageAt], newPage()
	d.memory += pageBytes
	if slotAt == 0 {
		d.pages = slices.Insert(d.pages, pageAt, next)
		return next, 0
	}
	d.pages = slices.Insert(d.pages, pageAt+1, next)
	if slotAt == len(old.slots) {
		return next, 0
	}
	next.slots, next.leases = append(next.slots, old.slots[slotAt:]...), old.leases
	clear(old.slots[slotAt:])
	old.slots = old.slots[:slotAt]
	for i := range next.slots {
		s := &next.slots[i]
		next.len += int(s.count)
		if s.node != nil {
			s.node.page = next
		}
		if !s.resident() {
			next.cold++
		}
	}
	old.len -= next.len
	old.cold -= next.cold
	return old, slotAt
}

// remove deletes the slots [from, to) of a page, without reading their chunks.
func (d *directory) remove(pageAt, from, to int) {
	pg := d.pages[pageAt]
	for i := from; i < to; i++ {
		s := &pg.slots[i]
		d.count(pg, s, -int(s.count))
		d.memory -= s.memory()
		if s.resident() {
			d.release(s)
		} else {
			pg.cold--
			d.cold--
		}
		if s.part != 0 {
			d.dropPart(pg, s)
		}
		if s.node != nil {
			freeNode(s.node)
		}
	}
	d.slots -= to - from
	if pg.slots = slices.Delete(pg.slots, from, to); len(pg.slots) > 0 {
		return
	}
	pg.leases = span{}
	if len(d.pages) > 1 {
		if pg.part != 0 {
			d.dropped = append(d.dropped, pg.part)
		}
		d.pages = slices.Delete(d.pages, pageAt, pageAt+1)
		d.memory -= pageBytes
		freePage(pg)
	}
}
