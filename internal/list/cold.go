package list

import "errors"

// ErrCold is a Source's answer for a chunk that it will have on a later try.
var ErrCold = errors.New("list: chunk is not in memory")

var errChunk = errors.New("stored list chunk is damaged")

// Source supplies stored chunks, whose buffers then belong to the list.
type Source interface {
	Chunk(part uint64, size int) ([]byte, error)
	// ChunkWith may return nothing, and no error, for a chunk that lacks value.
	ChunkWith(part uint64, size int, value []byte) ([]byte, error)
}

// Cold reports whether any chunk is out of memory.
func (l *List) Cold() bool { return l.dir != nil && l.dir.cold > 0 }

// Resident returns the bytes of memory that eviction could free.
func (l *List) Resident() int {
	if l.dir == nil {
		return 0
	}
	return l.dir.resident
}

// Stored returns the bytes of the list's chunks that a checkpoint has taken.
func (l *List) Stored() int {
	if l.dir == nil {
		return 0
	}
	return l.dir.stored
}

// Fetch makes the entries [from, to) resident. Before it fails with ErrCold, it
// asks the source for every chunk that it lacks.
func (l *List) Fetch(from, to int, src Source) error {
	d := l.dir
	if from, to = max(from, 0), min(to, l.Len()); !l.Cold() || from >= to {
		return nil
	}
	var absent error
	for p, more := d.find(from), true; more && p.start < to; more = d.step(&p, Left) {
		pg, s := d.at(p)
		if err := d.fetch(pg, s, src); errors.Is(err, ErrCold) {
			absent = err
		} else if err != nil {
			return err
		}
	}
	return absent
}

// Ahead returns how many entries lie in the given number of chunks at an end,
// and whether those chunks are all resident.
func (l *List) Ahead(end End, chunks int) (entries int, resident bool) {
	d := l.dir
	if !l.Cold() {
		return l.Len(), true
	}
	resident = true
	for p, more := d.end(end), true; more && chunks > 0; more = d.step(&p, end) {
		_, s := d.at(p)
		entries += int(s.count)
		resident = resident && s.resident()
		chunks -= 1 + int(s.size/(chunkBytes+1))
	}
	return entries, resident
}

func (d *directory) fetch(pg *page, s *slot, src Source) error {
	if s.resident() {
		return nil
	}
	data, err := src.Chunk(s.part, int(s.size))
	if err != nil {
		return err
	}
	return d.install(pg, s, data)
}

func (d *directory) install(pg *page, s *slot, data []byte) error {
	c, ok := parseChunk(data, s.first)
	if !ok || int(c.n) < int(s.skip)+int(s.count) {
		return errChunk
	}
	c.drop(Left, int(s.skip))
	c.drop(Right, int(c.n-s.count))
	d.memory -= s.memory()
	if s.node == nil {
		s.node = newNode(chunk{})
	}
	s.node.chunk, s.node.page = c, pg
	d.memory += s.memory()
	d.resident += cap(c.buf)
	pg.cold--
	d.cold--
	return nil
}

// parseChunk checks stored records, the first of which was pushed at the given time.
func parseChunk(data []byte, first uint32) (chunk, bool) {
	if !wellFormed(data) {
		return chunk{}, false
	}
	c := chunk{buf: data, time: [2]uint32{first, first}}
	for b := data; len(b) > 0; {
		kind, payload, size := outer(b, Left)
		if kind != kindTick {
			c.n++
		} else if c.time[Right] ^= tickChange(payload); c.n == 0 || size == len(b) {
			return chunk{}, false
		}
		if b = b[size:]; c.n > chunkEntries || len(data) > chunkBytes && size < len(data) {
			return chunk{}, false
		}
	}
	return c, true
}

// Evict frees chunks that the store holds, sparing keep of them at each end,
// until it has freed want bytes.
func (l *List) Evict(keep, want int) {
	d := l.dir
	if d == nil {
		return
	}
	goal, passed := d.resident-want, 0
	for _, pg := range d.pages {
		for i := 0; i < len(pg.slots) && pg.cold < len(pg.slots) && d.resident > goal; i++ {
			s, at := &pg.slots[i], passed+i
			if at >= keep && at < d.slots-keep && s.resident() && s.part != 0 && !d.lent(s) {
				d.evict(pg, s)
			}
		}
		passed += len(pg.slots)
	}
}

func (d *directory) evict(pg *page, s *slot) {
	d.index = nil
	d.memory -= s.memory()
	d.release(s)
	if s.node.chunk = (chunk{}); s.node.leases == (span{}) {
		freeNode(s.node)
		s.node = nil
	}
	d.memory += s.memory()
	pg.cold++
	d.cold++
}
