package list

import (
	"bytes"
	"errors"
	"hash/maphash"
)

// A scan of more than shortScan chunks counts towards an index, and one of more
// than quickScan is too slow for a caller in a hurry.
const shortScan, quickScan = 1, 16

// ErrSlow says that a search in a hurry would have taken long.
var ErrSlow = errors.New("list: long scan")

// Search describes a search for a value.
type Search struct {
	Value  []byte
	From   End
	Within int  // look at no more entries than this; zero means all
	Hurry  bool // fail with ErrSlow rather than scan at length
	Index  bool // the search is of a kind that recurs, and may earn an index
	Source Source
}

// Find calls found with the index of each equal entry, which is in e, until it
// returns false. After an error, what found has seen is incomplete.
func (l *List) Find(q *Search, e *Entry, found func(i int) bool) error {
	within := l.Len()
	if q.Within > 0 {
		within = min(within, q.Within)
	}
	// scan reports whether the search goes on after this chunk.
	scan := func(c *chunk, start int) bool {
		i, step, passed := start-1, 1, start
		if q.From == Right {
			i, step, passed = start+int(c.n), -1, l.Len()-start-int(c.n)
		}
		return c.walk(q.From, 0, e, func() bool {
			i += step
			passed++
			return passed <= within && (!bytes.Equal(e.Value, q.Value) || found(i))
		})
	}
	switch d := l.dir; {
	case within == 0:
	case d == nil:
		scan(&l.packed, 0)
	case d.index != nil && d.index.missing == 0:
		d.index.unused = 0
		first := d.index.first(maphash.Bytes(d.index.seed, q.Value), q.From)
		for o := first; o != nil && scan(&o.node.chunk, d.placeOf(o.node).start); {
			if o = o.neighbours[1-q.From]; o == first {
				break
			}
		}
	default:
		return d.scanAll(q, within, scan)
	}
	return nil
}

func (d *directory) scanAll(q *Search, within int, scan func(c *chunk, start int) bool) error {
	var absent error // once a chunk is missing, the walk goes on only to ask for the rest
	chunks := 0
	for p, more := d.end(q.From), true; more && within > 0; more = d.step(&p, q.From) {
		pg, s := d.at(p)
		within -= int(s.count)
		if chunks++; chunks > quickScan && q.Hurry {
			return ErrSlow
		}
		if !s.resident() {
			data, err := q.Source.ChunkWith(s.part, int(s.size), q.Value)
			if data != nil {
				err = d.install(pg, s, data)
			}
			if errors.Is(err, ErrCold) {
				absent = err
			} else if err != nil {
				return err
			}
		}
		if absent == nil && s.resident() && !scan(&s.node.chunk, p.start) {
			break
		}
	}
	if q.Index && chunks > shortScan && d.cold == 0 && d.len <= maxIndexed {
		if d.longScans++; d.index != nil || d.longScans >= scansForIndex {
			if q.Hurry && d.len > quickScan*chunkEntries {
				return ErrSlow
			}
			d.extendIndex()
		}
	}
	return absent
}

// FindLease reads the entry with the given lease into e, and returns its index, or -1.
func (l *List) FindLease(lease uint64, src Source, e *Entry) (int, error) {
	in := func(c *chunk, start int) int {
		i := start + int(c.n) // from the right, where moves usually leave the oldest
		if c.walk(Right, 0, e, func() bool { i--; return e.Tag.Lease != lease }) {
			return -1
		}
		return i
	}
	d := l.dir
	if d == nil {
		return in(&l.packed, 0), nil
	}
	end := d.len
	for pi := len(d.pages) - 1; pi >= 0; pi-- {
		pg := d.pages[pi]
		start := end
		for si := len(pg.slots) - 1; si >= 0 && pg.leases.has(lease); si-- {
			s := &pg.slots[si]
			if start -= int(s.count); s.node == nil || !s.node.leases.has(lease) {
				continue
			}
			if err := d.fetch(pg, s, src); err != nil {
				return -1, err
			}
			if i := in(&s.node.chunk, start); i >= 0 {
				return i, nil
			}
		}
		end -= pg.len
	}
	return -1, nil
}

// Holds reports whether a stored chunk may hold value. It needs no list, so a
// long search can sift cold chunks with no lock held.
func Holds(stored, value []byte) bool {
	if !wellFormed(stored) {
		return true // installing it will report the damage
	}
	var e Entry
	c := chunk{buf: stored}
	return !c.walk(Left, 0, &e, func() bool { return !bytes.Equal(e.Value, value) })
}
