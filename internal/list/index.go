package list

import "hash/maphash"

const (
	// An index costs about this much per entry, so it is built only for a list
	// that is searched at length again and again, and not for a huge one.
	indexEntryBytes = 72
	scansForIndex   = 3
	maxIndexed      = 4 << 20
	// A search adds one piece to an unfinished index. Indexing an entry costs about
	// as much as scanning indexPieces of them, so a piece holds the list as long as a scan.
	indexPieces = 64
	leastPiece  = 4096 // entries
)

// index maps the hash of a value to the chunks that hold it, from left to right.
// It exists only while every chunk is resident.
type index struct {
	seed    maphash.Seed
	chains  map[uint64]*occurrence // to the leftmost of a ring
	spare   *occurrence
	unused  int // pushes since the last search
	missing int // entries at the right, in whole chunks, that it has yet to cover
	entry   Entry
}

type occurrence struct {
	node       *node
	neighbours [2]*occurrence // by End
	count      int
}

func (x *index) size() int {
	if x == nil {
		return 0
	}
	return len(x.chains) * indexEntryBytes
}

// extendIndex begins an index, or adds the next piece to it.
func (d *directory) extendIndex() {
	if d.index == nil {
		d.index = &index{seed: maphash.MakeSeed(), chains: map[uint64]*occurrence{}, missing: d.len}
	}
	x := d.index
	x.unused, d.longScans = 0, 0
	rest := max(0, x.missing-max(leastPiece, d.len/indexPieces))
	for p := d.find(d.len - x.missing); x.missing > rest; d.step(&p, Left) {
		_, s := d.at(p)
		s.node.walk(Left, 0, &x.entry, func() bool {
			x.add(x.entry.Value, s.node, Right)
			return true
		})
		x.missing -= int(s.count)
	}
}

// first returns the occurrence of a hash that is nearest an end, or nil.
func (x *index) first(hash uint64, end End) *occurrence {
	o := x.chains[hash]
	if o != nil && end == Right {
		return o.neighbours[Left]
	}
	return o
}

// pushed notes a push that has left the list with the given length. It reports
// false once the index has gone unused for too long to be worth its upkeep.
func (x *index) pushed(value []byte, n *node, end End, length int) bool {
	if x.missing > 0 && (end == Right || x.missing == length-1) {
		x.missing++
	} else {
		x.add(value, n, end)
	}
	x.unused++
	return x.unused <= 2*length+chunkEntries && length <= maxIndexed
}

func (x *index) add(value []byte, n *node, end End) {
	hash := maphash.Bytes(x.seed, value)
	head := x.chains[hash]
	if head != nil && x.first(hash, end).node == n {
		x.first(hash, end).count++
	} else {
		o := x.spare
		if x.spare = nil; o == nil {
			o = new(occurrence)
		}
		*o = occurrence{node: n, neighbours: [2]*occurrence{o, o}, count: 1}
		if head != nil {
			tail := head.neighbours[Left]
			o.neighbours = [2]*occurrence{Left: tail, Right: head}
			tail.neighbours[Right], head.neighbours[Left] = o, o
		}
		if head == nil || end == Left {
			x.chains[hash] = o
		}
	}
}

func (x *index) remove(value []byte, n *node) {
	hash := maphash.Bytes(x.seed, value)
	head := x.chains[hash]
	o := head
	// The ring is searched from both ends, since that is where entries leave.
	for other := head.neighbours[Left]; o.node != n; o, other = o.neighbours[Right], other.neighbours[Left] {
		if other.node == n {
			o = other
			break
		}
	}
	if o.count--; o.count > 0 {
		return
	}
	left, right := o.neighbours[Left], o.neighbours[Right]
	left.neighbours[Right], right.neighbours[Left] = right, left
	if right == o {
		delete(x.chains, hash)
	} else if head == o {
		x.chains[hash] = right
	}
	*o, x.spare = occurrence{}, o
}

// unindex forgets the n entries at an end, or the whole index if that is cheaper.
func (d *directory) unindex(end End, n int) {
	x := d.index
	switch {
	case end == Right && n <= x.missing:
		x.missing -= n
		return
	case n >= (d.len-x.missing)/2, end == Right && x.missing > 0:
		d.index = nil
		return
	}
	for p := d.end(end); n > 0; d.step(&p, end) {
		_, s := d.at(p)
		s.node.walk(end, 0, &x.entry, func() bool {
			x.remove(x.entry.Value, s.node)
			n--
			return n > 0
		})
	}
}
