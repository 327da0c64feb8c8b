package list

import "unsafe"

// List is a list. The zero value is empty.
type List struct {
	packed chunk // the whole list, while dir is nil
	dir    *directory
}

// Len returns the number of entries.
func (l *List) Len() int {
	if l.dir != nil {
		return l.dir.len
	}
	return int(l.packed.n)
}

// Pushed returns how many entries have been added since the list was made or loaded.
func (l *List) Pushed() uint64 {
	if l.dir != nil {
		return l.dir.pushed
	}
	return uint64(l.packed.pushed)
}

// Size returns the bytes of memory that the list uses.
func (l *List) Size() int {
	const listBytes, dirBytes = int(unsafe.Sizeof(List{})), int(unsafe.Sizeof(directory{}))
	if d := l.dir; d != nil {
		return listBytes + dirBytes + d.memory + d.resident + d.index.size()
	}
	return listBytes + cap(l.packed.buf)
}

// Compact reports whether the list is one small piece.
func (l *List) Compact() bool {
	d := l.dir
	if d == nil {
		return true
	}
	slots := d.pages[0].slots
	if len(d.pages) > 1 || len(slots) != 1 {
		return d.len == 0
	}
	if slots[0].resident() {
		return len(slots[0].node.records()) <= chunkBytes/2
	}
	return slots[0].size <= chunkBytes/2
}

// Push copies value to one end, at a time in Unix seconds. It needs no chunk to be resident.
func (l *List) Push(end End, value []byte, tag Tag, now uint32) {
	var r record
	r.setEntry(value, tag)
	if l.dir == nil && l.packed.push(end, &r, now, packedBytes) {
		l.packed.pushed++
		return
	}
	d := l.directory()
	n := d.push(end, &r, now)
	if tag.Lease != 0 {
		n.addLeases(tag.Lease)
	}
	d.pushed++
	if d.index != nil && !d.index.pushed(value, n, end, d.len) {
		d.index = nil
	}
}

// directory returns the directory, first giving a packed list one.
func (l *List) directory() *directory {
	if l.dir == nil {
		l.unpack()
	}
	return l.dir
}

func (l *List) unpack() {
	c := l.packed
	l.packed = chunk{}
	l.dir = &directory{pages: []*page{{}}, pushed: uint64(c.pushed), memory: pageBytes}
	if c.n > 0 {
		var leases span
		var e Entry
		c.walk(Left, 0, &e, func() bool {
			leases.add(e.Tag.Lease)
			return true
		})
		l.dir.insert(0, 0, c, c.oldest(), leases)
	}
}

func (d *directory) push(end End, r *record, now uint32) *node {
	var p place
	capacity := packedBytes + 1 // the smallest pooled buffer
	if d.len > 0 {
		p = d.end(end)
		if pg, s := d.at(p); s.resident() && len(s.node.records())+r.size() <= chunkBytes {
			d.own(pg, s)
			before := cap(s.node.buf)
			ok := s.node.push(end, r, now, chunkBytes)
			if d.resident += cap(s.node.buf) - before; ok {
				s.oldest = min(s.oldest, now)
				d.count(pg, s, 1)
				return s.node
			}
		}
		capacity = max(capacity, d.seal(p))
		p.slot += int(end)
	}
	return d.insert(p.page, p.slot, single(end, r, now, capacity), now, span{})
}

// seal trims a chunk that takes no more pushes, and guesses the size of the next.
func (d *directory) seal(p place) int {
	_, s := d.at(p)
	if !s.resident() || len(s.node.records()) > chunkBytes {
		return 0
	}
	if s.part == 0 {
		d.resident -= cap(s.node.buf)
		s.node.shrink(5)
		d.resident += cap(s.node.buf)
	}
	if s.count < chunkEntries && cap(s.node.buf) > chunkBytes/2 {
		return min(cap(s.node.buf), chunkBytes)
	}
	return len(s.node.records())
}

// Peek reads the entry at one end, which must exist and be resident.
func (l *List) Peek(end End, e *Entry) {
	if d := l.dir; d != nil {
		_, s := d.at(d.end(end))
		s.node.peek(end, e)
	} else {
		l.packed.peek(end, e)
	}
}

// Drop removes n entries, which need not be resident, from one end.
func (l *List) Drop(end End, n int) {
	d := l.dir
	if d == nil {
		l.packed.drop(end, n)
		return
	}
	if d.index != nil {
		d.unindex(end, n)
	}
	for n > 0 {
		p := d.end(end)
		pg, s := d.at(p)
		switch {
		case n >= pg.len:
			n -= pg.len
			d.remove(p.page, 0, len(pg.slots))
		case n >= int(s.count):
			n -= int(s.count)
			d.remove(p.page, p.slot, p.slot+1)
		default:
			if s.resident() {
				s.node.drop(end, n)
			}
			if end == Left && s.part != 0 {
				s.skip += uint16(n)
			}
			d.count(pg, s, -n)
			return
		}
	}
}

// Walk decodes entries into e, starting at index i and moving away from an end,
// for as long as visit returns true. Those entries must be resident.
func (l *List) Walk(i int, from End, e *Entry, visit func() bool) {
	if i < 0 || i >= l.Len() {
		return
	}
	skip := func(c *chunk, start int) int {
		if from == Left {
			return max(0, i-start)
		}
		return max(0, start+int(c.n)-1-i)
	}
	d := l.dir
	if d == nil {
		l.packed.walk(from, skip(&l.packed, 0), e, visit)
		return
	}
	for p, more := d.find(i), true; more; more = d.step(&p, from) {
		_, s := d.at(p)
		if !s.node.walk(from, skip(&s.node.chunk, p.start), e, visit) {
			return
		}
	}
}

// At reads entry i, which must exist and be resident.
func (l *List) At(i int, e *Entry) { l.Walk(i, Left, e, func() bool { return false }) }

// Oldest returns the earliest push time in a list that is not empty. It may be
// too early for a chunk that has lost entries and is cold or not at an end.
func (l *List) Oldest() uint32 {
	d := l.dir
	if d == nil {
		return l.packed.oldest()
	}
	for _, end := range []End{Left, Right} {
		if pg, s := d.at(d.end(end)); s.resident() {
			s.oldest = s.node.oldest()
			pg.oldest = pg.findOldest()
		}
	}
	oldest := ^uint32(0)
	for _, pg := range d.pages {
		if !pg.clean {
			pg.oldest = pg.findOldest()
		}
		oldest = min(oldest, pg.oldest)
	}
	return oldest
}

func (pg *page) findOldest() uint32 {
	oldest := ^uint32(0)
	for i := range pg.slots {
		oldest = min(oldest, pg.slots[i].oldest)
	}
	return oldest
}

// Reset readies an emptied list to be stored as a new value. It keeps its small
// allocations and its total.
func (l *List) Reset() {
	if d := l.dir; d != nil {
		pg := d.pages[0]
		*pg = page{slots: pg.slots}
		*d = directory{pages: d.pages, pushed: d.pushed, memory: pageBytes}
	}
}
