package list

// The methods here change the middle of a list. Entry i must exist and be resident.

// Remove deletes entry i.
func (l *List) Remove(i int) {
	d := l.dir
	if d == nil {
		l.packed.remove(i)
		return
	}
	p := d.find(i)
	pg, s := d.at(p)
	switch x := d.index; {
	case x == nil:
	case i >= d.len-x.missing:
		x.missing--
	default:
		x.remove(s.node.value(i-p.start, &x.entry), s.node)
	}
	if s.count == 1 {
		d.remove(p.page, p.slot, p.slot+1)
		return
	}
	d.own(pg, s)
	d.resident -= cap(s.node.buf)
	s.node.remove(i - p.start)
	s.node.shrink(2)
	d.resident += cap(s.node.buf)
	d.count(pg, s, -1)
}

func (c *chunk) remove(i int) {
	switch i {
	case 0:
		c.drop(Left, 1)
	case int(c.n) - 1:
		c.drop(Right, 1)
	default:
		c.cut(c.locate(i))
		c.n--
	}
}

func (c *chunk) value(i int, e *Entry) []byte {
	start, size := c.locate(i)
	kind, payload, _ := outer(c.buf[start:start+size], Left)
	e.decode(kind, payload)
	return e.Value
}

// Set replaces entry i, which keeps its push time.
func (l *List) Set(i int, value []byte, tag Tag) { l.splice(i, Left, value, tag, true) }

// Insert adds an entry on one side of entry i, and gives it the same push time.
func (l *List) Insert(i int, side End, value []byte) {
	l.splice(i, side, value, Tag{}, false)
	l.dir.pushed++
}

func (l *List) splice(i int, side End, value []byte, tag Tag, replace bool) {
	var r record
	r.setEntry(value, tag)
	d := l.directory()
	d.index = nil // it relies on entries arriving at the ends
	p := d.find(i)
	pg, s := d.at(p)
	i -= p.start
	d.own(pg, s)
	n := s.node
	start, size := n.locate(i)
	added := 0
	if !replace {
		start, size, added = start+size*int(side), 0, 1
	}

	before := cap(n.buf)
	if int(n.n)+added <= chunkEntries && n.splice(start, size, &r) {
		d.resident += cap(n.buf) - before
		n.n += uint16(added)
		n.addLeases(tag.Lease)
		d.count(pg, s, added)
		return
	}

	// The chunk splits around the new entry. Each piece goes in just before the
	// old slot, which goes last, so that its page lives throughout.
	old, oldest, leases := n.chunk, s.oldest, n.leases
	leases.add(tag.Lease)
	for _, piece := range []chunk{
		old.before(i + int(side)),
		single(Right, &r, old.from(i).time[Left], 0),
		old.from(i + int(side) + 1 - added),
	} {
		if piece.n > 0 {
			p = d.placeOf(n)
			d.insert(p.page, p.slot, piece.clone(), oldest, leases)
		}
	}
	p = d.placeOf(n)
	d.remove(p.page, p.slot, p.slot+1)
}
