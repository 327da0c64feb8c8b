package list

const (
	// chunkBytes lets four chunks and their row headers share 64 KB of the store.
	// Only a single large entry makes a longer chunk.
	chunkBytes = 16320
	// chunkEntries bounds a walk inside a chunk when the entries are tiny.
	chunkEntries = 512
	// packedBytes is the most that a list holds without a directory.
	packedBytes = 1024
)

// chunk is a run of records, with room to grow at either end. A tick stands
// between two entries that were pushed in different seconds, so a busy queue
// keeps its jobs' ages for almost nothing. No tick is at either end.
type chunk struct {
	buf    []byte // the records are buf[off:]
	off, n uint16
	time   [2]uint32 // the push times of the entries at the two ends
	pushed uint32    // a packed list's total; it sits here to fill padding
}

func (c *chunk) records() []byte { return c.buf[c.off:] }

// single returns a chunk of one entry of any size, with at least the given capacity.
func single(end End, r *record, now uint32, capacity int) chunk {
	size := r.size()
	c := chunk{buf: NewBuffer(max(size, capacity)), n: 1, time: [2]uint32{now, now}}
	if end == Left && size <= chunkBytes { // a large entry gets no neighbours
		c.off = uint16(cap(c.buf) - size)
	}
	c.buf = c.buf[:int(c.off)+size]
	r.put(c.records())
	return c
}

// push reports false if the chunk would grow past limit.
func (c *chunk) push(end End, r *record, now uint32, limit int) bool {
	size := r.size()
	switch c.n {
	case 0:
		c.time = [2]uint32{now, now}
	case chunkEntries:
		return false
	}
	if c.time[end] != now {
		var tick record
		tick.setTick(c.time[end] ^ now)
		if !c.reserve(end, size+tick.size(), limit) {
			return false
		}
		tick.put(c.extend(end, tick.size()))
		c.time[end] = now
	} else if c.room(end) < size && !c.reserve(end, size, limit) {
		return false
	}
	r.put(c.extend(end, size))
	c.n++
	return true
}

func (c *chunk) room(end End) int {
	if end == Left {
		return int(c.off)
	}
	return cap(c.buf) - len(c.buf)
}

func (c *chunk) extend(end End, size int) []byte {
	if end == Left {
		c.off -= uint16(size)
		return c.buf[c.off:][:size]
	}
	c.buf = c.buf[:len(c.buf)+size]
	return c.buf[len(c.buf)-size:]
}

// reserve makes room at one end, by sliding the records if that frees enough to
// pay for itself, and else by growing.
func (c *chunk) reserve(end End, size, limit int) bool {
	need := len(c.records()) + size
	switch {
	case c.room(end) >= size:
	case need > limit:
		return false
	case need <= cap(c.buf)*3/4, c.n == 0 && need <= cap(c.buf):
		c.moveTo(c.buf[:0], end, size)
	case c.n == 0:
		c.replace(NewBuffer(need), end, size)
	case cap(c.buf) < limit:
		c.replace(NewBuffer(min(max(need, cap(c.buf))*4/3, limit)), end, size)
	default:
		return false
	}
	return true
}

// moveTo puts the records in buf, with size bytes and most of the slack at one
// end. The other end keeps a little, or pushes that alternate would each slide.
func (c *chunk) moveTo(buf []byte, end End, size int) {
	records := c.records()
	slack := cap(buf) - len(records) - size
	off := 0
	if c.n > 0 {
		off = slack / 8
	}
	if end == Left {
		off = slack - off + size
	}
	buf = buf[:off+len(records)]
	copy(buf[off:], records)
	c.buf, c.off = buf, uint16(off)
}

func (c *chunk) replace(buf []byte, end End, size int) {
	old := c.buf
	c.moveTo(buf, end, size)
	FreeBuffer(old)
}

// shrink gives back the buffer of a chunk that fills less than the given eighths of it.
func (c *chunk) shrink(eighths int) {
	if n := len(c.records()); n < cap(c.buf)/8*eighths && cap(c.buf) > packedBytes {
		c.replace(NewBuffer(n), Right, 0)
	}
}

func (c *chunk) peek(end End, e *Entry) {
	kind, payload, _ := outer(c.records(), end)
	e.decode(kind, payload)
}

// drop removes n entries from one end, and writes to no byte of the buffer.
func (c *chunk) drop(end End, n int) {
	if c.n -= uint16(n); c.n == 0 {
		c.buf, c.off = c.buf[:0], 0
		return
	}
	for {
		if n == 0 && c.outerKind(end) != kindTick {
			return
		}
		kind, payload, size := outer(c.records(), end)
		if kind == kindTick {
			c.time[end] ^= tickChange(payload)
		} else {
			n--
		}
		if end == Left {
			c.off += uint16(size)
		} else {
			c.buf = c.buf[:len(c.buf)-size]
		}
	}
}

func (c *chunk) outerKind(end End) uint8 {
	if end == Left {
		return c.buf[c.off] & 3
	}
	return c.buf[len(c.buf)-1] & 3
}

// walk decodes each entry into e, from one end, after passing over skip of them.
func (c *chunk) walk(from End, skip int, e *Entry, visit func() bool) bool {
	for b := c.records(); len(b) > 0; {
		kind, payload, size := outer(b, from)
		if from == Left {
			b = b[size:]
		} else {
			b = b[:len(b)-size]
		}
		if kind == kindTick {
			continue
		}
		if skip--; skip >= 0 {
			continue
		}
		if e.decode(kind, payload); !visit() {
			return false
		}
	}
	return true
}

// from returns the entries from the i-th on, sharing the buffer.
func (c *chunk) from(i int) chunk {
	rest := *c
	rest.drop(Left, i)
	return rest
}

// before returns the first i entries, sharing the buffer.
func (c *chunk) before(i int) chunk {
	rest := *c
	rest.drop(Right, int(c.n)-i)
	return rest
}

// locate returns where the i-th entry lies in the buffer, walking from the nearer end.
func (c *chunk) locate(i int) (start, size int) {
	if i < int(c.n)/2 {
		rest := c.from(i)
		_, _, size = outer(rest.records(), Left)
		return int(rest.off), size
	}
	rest := c.before(i + 1)
	_, _, size = outer(rest.records(), Right)
	return len(rest.buf) - size, size
}

// cut closes the gap of a record by moving the shorter side.
func (c *chunk) cut(start, size int) {
	if off := int(c.off); start-off < len(c.buf)-start-size {
		copy(c.buf[off+size:], c.buf[off:start])
		c.off += uint16(size)
	} else {
		c.buf = append(c.buf[:start], c.buf[start+size:]...)
	}
}

// splice puts r in place of size bytes at start, or reports that it does not fit.
func (c *chunk) splice(start, size int, r *record) bool {
	left, right, n := c.buf[c.off:start], c.buf[start+size:], r.size()
	total := len(left) + n + len(right)
	if total > chunkBytes {
		return false
	}
	// The buffer of a large entry is not kept: off could not span it.
	if start+n+len(right) <= cap(c.buf) && cap(c.buf) <= chunkBytes {
		c.buf = c.buf[:start+n+len(right)]
		copy(c.buf[start+n:], right)
		r.put(c.buf[start:][:n])
		return true
	}
	buf := append(NewBuffer(total), left...)[:total]
	r.put(buf[len(left):][:n])
	copy(buf[len(left)+n:], right)
	FreeBuffer(c.buf)
	c.buf, c.off = buf, 0
	return true
}

// clone returns the same entries in a buffer of their own.
func (c *chunk) clone() chunk {
	own := *c
	own.buf, own.off = append(NewBuffer(len(c.records())), c.records()...), 0
	return own
}

// oldest returns the earliest push time of any entry.
func (c *chunk) oldest() uint32 {
	oldest, time := c.time[Left], c.time[Left]
	for b := c.records(); len(b) > 0; {
		kind, payload, size := outer(b, Left)
		if b = b[size:]; kind == kindTick {
			time ^= tickChange(payload)
		} else {
			oldest = min(oldest, time)
		}
	}
	return oldest
}
