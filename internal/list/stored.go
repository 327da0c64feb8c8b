package list

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"quern/internal/part"
	"quern/internal/varint"
)

// How a list is stored. Numbers are unsigned varints.
//
//	head of a packed list:  0, push time of the first entry, records
//	head of a paged list:   1, highest part number used, the part of each page
//	page:                   for each chunk: part, size, skip, count, first and
//	                        oldest push time, lowest and highest lease
//	chunk:                  records (see entry.go)
const (
	formPacked = iota
	formPaged
	// Forms is the first number that no head of a list starts with.
	Forms
)

var errStored = errors.New("stored list is damaged")

// Flush hands over the chunks and pages that have changed since the last Flush.
func (l *List) Flush(c *part.Changes) {
	d := l.dir
	if d == nil {
		head := make([]byte, 0, 1+binary.MaxVarintLen32+len(l.packed.records()))
		c.Head = append(varint.Append(head, formPacked, uint64(l.packed.time[Left])), l.packed.records()...)
		return
	}
	d.settled, d.loan = d.lastPart, nil
	c.Drop, d.dropped = d.dropped, nil
	for _, pg := range d.pages {
		if !pg.clean {
			d.flushPage(pg, c)
		}
	}
	c.Head = varint.Append(nil, formPaged, d.lastPart)
	for _, pg := range d.pages {
		c.Head = varint.Append(c.Head, pg.part)
	}
}

func (d *directory) flushPage(pg *page, c *part.Changes) {
	data := make([]byte, 0, 24*len(pg.slots))
	for i := range pg.slots {
		s := &pg.slots[i]
		if s.part == 0 {
			d.lastPart++
			records := s.node.records()
			s.part, s.size, s.first = d.lastPart, uint32(len(records)), s.node.time[Left]
			d.stored += len(records)
			c.Put = append(c.Put, part.Part{ID: s.part, Data: records})
		}
		var leases span
		if s.node != nil {
			leases = s.node.leases
		}
		data = varint.Append(data, s.part, uint64(s.size), uint64(s.skip), uint64(s.count),
			uint64(s.first), uint64(s.oldest), leases.low, leases.high)
	}
	if pg.part == 0 {
		d.lastPart++
		pg.part = d.lastPart
	}
	c.Put = append(c.Put, part.Part{ID: pg.part, Data: data})
	pg.clean, pg.oldest = true, pg.findOldest()
}

// Load rebuilds a list from its head and pages. Its chunks stay cold.
func Load(head []byte, read part.Reader) (*List, error) {
	r := varint.NewReader(head)
	switch form, n := r.Uint(), r.Uint(); {
	case r.Err() == nil && form == formPacked && len(r.Rest()) <= chunkBytes:
		if c, ok := parseChunk(r.Rest(), uint32(n)); ok {
			c.pushed = uint32(c.n)
			return &List{packed: c.clone()}, nil
		}
	case form == formPaged && r.More():
		d := &directory{lastPart: n, settled: n}
		for r.More() {
			id := r.Uint()
			if r.Err() != nil {
				return nil, errStored
			}
			data, err := read(id)
			if err != nil {
				return nil, err
			}
			if !d.loadPage(id, data) {
				return nil, errStored
			}
		}
		if d.pushed = uint64(d.len); d.ownsItsParts() {
			return &List{dir: d}, nil
		}
	}
	return nil, errStored
}

// ownsItsParts reports whether each page and chunk has a number of its own, which
// no later one will get. Dropping a part that is named twice would lose both.
func (d *directory) ownsItsParts() bool {
	ids := make([]uint64, 0, len(d.pages)+d.slots)
	for _, pg := range d.pages {
		ids = append(ids, pg.part)
		for i := range pg.slots {
			ids = append(ids, pg.slots[i].part)
		}
	}
	slices.Sort(ids)
	return ids[0] > 0 && ids[len(ids)-1] <= d.lastPart && d.lastPart <= part.MaxCount && len(slices.Compact(ids)) == len(ids)
}

func (d *directory) loadPage(id uint64, data []byte) bool {
	pg := &page{part: id}
	var slots [pageSlots]slot
	for r := varint.NewReader(data); r.More(); {
		id, size, skip, count, first, oldest := r.Uint(), r.Uint(), r.Uint(), r.Uint(), r.Uint(), r.Uint()
		leases := span{low: r.Uint(), high: r.Uint()}
		if r.Err() != nil || pg.cold == pageSlots || size > math.MaxUint32 ||
			count == 0 || count > chunkEntries || skip > chunkEntries {
			return false
		}
		s := &slots[pg.cold]
		*s = slot{part: id, size: uint32(size), skip: uint16(skip), first: uint32(first), oldest: uint32(oldest)}
		if leases != (span{}) {
			s.node = &node{page: pg}
			s.node.addLeases(leases.low, leases.high)
		}
		d.count(pg, s, int(count))
		d.memory += s.memory()
		d.stored += int(size)
		pg.cold++
	}
	pg.slots = append([]slot(nil), slots[:pg.cold]...)
	pg.clean, pg.oldest = true, pg.findOldest()
	d.pages = append(d.pages, pg)
	d.memory += pageBytes
	d.cold += pg.cold
	d.slots += pg.cold
	return pg.cold > 0
}
