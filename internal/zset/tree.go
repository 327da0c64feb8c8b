package zset

import (
	"slices"
	"unsafe"
)

// A leaf splits when it passes either limit, unless it holds a single entry.
const (
	leafEntries = 48
	leafBytes   = 4096
	fanout      = 32
)

// node is a leaf or an inner node of a counted B+tree, with everything below
// it. Only the root may be empty.
//
// Children are held by value, and there are no separator keys: a search reads
// the children's lowest scores, and looks at a member only to break a tie.
type node struct {
	lowest   float64 // the score of the first entry
	count    int     // entries
	heap     int     // bytes of page and children, and of all below them
	page     page    // in a leaf
	children []node  // in an inner node
}

const nodeBytes = int(unsafe.Sizeof(node{}))

func (n *node) isLeaf() bool { return len(n.children) == 0 }

func newLeaf(p page, count int) node {
	n := node{page: p, count: count}
	n.summarize()
	return n
}

func newInner(children []node) node {
	n := node{children: children}
	n.summarize()
	return n
}

// summarize recomputes a node's summary from its page or its children.
func (n *node) summarize() {
	if n.isLeaf() {
		n.heap = cap(n.page)
		if n.count > 0 {
			n.lowest = decodeScore(n.page)
		}
		return
	}
	n.lowest, n.count, n.heap = n.children[0].lowest, 0, cap(n.children)*nodeBytes
	for i := range n.children {
		n.count += n.children[i].count
		n.heap += n.children[i].heap
	}
}

func (n *node) firstMember() []byte {
	for !n.isLeaf() {
		n = &n.children[0]
	}
	start, end := n.page.member(0)
	return n.page[start:end]
}

// childAt returns the index of the last child that starts before the cut, or 0.
func (n *node) childAt(c *cut) int {
	lo, hi := 1, len(n.children)
	for lo < hi {
		mid := int(uint(lo+hi) / 2)
		child := &n.children[mid]
		before := child.lowest < c.score
		if !c.decidedBy(child.lowest) {
			before = c.followsMember(child.firstMember())
		}
		if before {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo - 1
}

// rank returns the number of entries before the cut.
func (n *node) rank(c *cut) int {
	rank := 0
	for !n.isLeaf() {
		i := n.childAt(c)
		for j := range i {
			rank += n.children[j].count
		}
		n = &n.children[i]
	}
	_, before := n.page.seek(c)
	return rank + before
}

// insert adds an entry. It may leave n overfull, for its parent to split.
func (n *node) insert(e Entry) {
	c := cutBefore(e)
	n.count++
	if n.isLeaf() {
		at, _ := n.page.seek(&c)
		n.page = n.page.insert(at, e)
		n.summarize()
		return
	}
	i := n.childAt(&c)
	child := &n.children[i]
	n.heap -= child.heap
	child.insert(e)
	n.heap += child.heap
	n.lowest = n.children[0].lowest
	if child.overfull() {
		n.split(i)
		n.summarize()
	}
}

func (n *node) overfull() bool {
	if n.isLeaf() {
		return n.count > leafEntries || n.count > 1 && len(n.page) > leafBytes
	}
	return len(n.children) > fanout
}

// split halves the child at index i until no piece of it is overfull.
func (n *node) split(i int) {
	child := &n.children[i]
	if !child.overfull() {
		return
	}
	var right node
	if child.isLeaf() {
		// Scores are mostly times, which rise, so the right half keeps the spare room.
		half := child.count / 2
		left := slices.Clone(child.page[:child.page.skip(0, half)])
		right = newLeaf(child.page.remove(0, half), child.count-half)
		*child = newLeaf(left, half)
	} else {
		half := len(child.children) / 2
		right = newInner(slices.Clone(child.children[half:]))
		*child = newInner(slices.Clone(child.children[:half]))
	}
	n.children = slices.Insert(n.children, i+1, right)
	n.split(i + 1)
	n.split(i)
}

// splitRoot adds levels above a root for as long as it is overfull.
func (n *node) splitRoot() {
	for n.overfull() {
		*n = node{children: []node{*n}}
		n.split(0)
		n.summarize()
	}
}

// remove deletes the entries with ranks from lo up to hi. There must be some,
// and an inner node must keep some.
func (n *node) remove(lo, hi int) {
	if n.isLeaf() {
		n.page = n.page.remove(lo, hi)
		n.count -= hi - lo
		n.summarize()
		return
	}
	first := 0
	for ; lo >= n.children[first].count; first++ {
		lo, hi = lo-n.children[first].count, hi-n.children[first].count
	}
	kept, i := first, first
	for ; hi > 0; i++ {
		child := &n.children[i]
		count := child.count
		if lo > 0 || hi < count {
			child.remove(lo, min(hi, count))
			if kept != i {
				n.children[kept] = *child
			}
			kept++
		}
		lo, hi = 0, hi-count
	}
	n.children = slices.Delete(n.children, kept, i)
	for j := min(kept, len(n.children)-1); j >= max(first, 1); j-- {
		n.mergeIfSparse(j)
	}
	n.summarize()
}

// mergeIfSparse moves the child at index i into the one before it, if together
// they would fill no more than half a node.
func (n *node) mergeIfSparse(i int) {
	left, right := &n.children[i-1], &n.children[i]
	switch {
	case left.isLeaf() && left.count+right.count <= leafEntries/2 && len(left.page)+len(right.page) <= leafBytes/2:
		*left = newLeaf(append(left.page, right.page...), left.count+right.count)
	case !left.isLeaf() && len(left.children)+len(right.children) <= fanout/2:
		*left = newInner(append(left.children, right.children...))
	default:
		return
	}
	n.children = slices.Delete(n.children, i, i+1)
}

// ascend yields the entries with ranks from lo up to hi. The bounds may reach
// outside the node.
func (n *node) ascend(lo, hi int, yield func(Entry) bool) bool {
	for i := 0; i < len(n.children) && hi > 0; i++ {
		child := &n.children[i]
		if lo < child.count && !child.ascend(lo, hi, yield) {
			return false
		}
		lo, hi = lo-child.count, hi-child.count
	}
	if !n.isLeaf() {
		return true
	}
	lo = max(lo, 0)
	for at := n.page.skip(0, lo); lo < min(hi, n.count); lo++ {
		var e Entry
		if e, at = n.page.entry(at); !yield(e) {
			return false
		}
	}
	return true
}

// descend is ascend in reverse.
func (n *node) descend(lo, hi int, yield func(Entry) bool) bool {
	if n.isLeaf() {
		return n.page.descend(max(lo, 0), min(hi, n.count), yield)
	}
	start := n.count
	for i := len(n.children) - 1; i >= 0 && start > lo; i-- {
		child := &n.children[i]
		start -= child.count
		if start < hi && !child.descend(lo-start, hi-start, yield) {
			return false
		}
	}
	return true
}
