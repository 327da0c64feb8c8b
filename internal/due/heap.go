// Package due keeps things in the order in which they fall due: keys that expire,
// leases and delayed jobs. A Heap has no lock or clock, and belongs to its owner's shard.
//
// Every take and acknowledgement passes through one, so it is written out:
// container/heap would allocate for each item, and compare through an interface.
package due

import "math"

// Place is where an item is in its heap, which keeps it up to date. Zero is nowhere.
type Place int32

// Item is a value and its time.
type Item[T any] struct {
	Value T
	At    int64
	Tie   uint64 // orders the items of one time, lowest first
	Place *Place // nil for an item that leaves only by Pop
}

func (it *Item[T]) before(other *Item[T]) bool {
	return it.At < other.At || it.At == other.At && it.Tie < other.Tie
}

// Heap is a binary heap. Its first item is the earliest, and the rest may be read in no order.
type Heap[T any] []Item[T]

// Next returns the earliest time, which for an empty heap never comes.
func (h Heap[T]) Next() int64 {
	if len(h) == 0 {
		return math.MaxInt64
	}
	return h[0].At
}

// At returns the time of the item at a place.
func (h Heap[T]) At(p Place) int64 { return h[p-1].At }

// Set adds an item, or replaces the one that has its Place.
func (h *Heap[T]) Set(it Item[T]) {
	if it.Place != nil && *it.Place != 0 {
		h.sift(int(*it.Place)-1, it)
		return
	}
	*h = append(*h, it)
	h.sift(len(*h)-1, it)
}

// Remove removes the item at a place, if there is one.
func (h *Heap[T]) Remove(p Place) {
	if p == 0 {
		return
	}
	items, i, last := *h, int(p)-1, len(*h)-1
	if place := items[i].Place; place != nil {
		*place = 0
	}
	moved := items[last]
	if items[last], *h = (Item[T]{}), items[:last]; i < last {
		h.sift(i, moved)
	}
}

// Pop removes the earliest item of a heap that has one.
func (h *Heap[T]) Pop() Item[T] {
	first := (*h)[0]
	h.Remove(1)
	return first
}

// Keep removes the items whose values fail a test.
func (h *Heap[T]) Keep(test func(T) bool) {
	old := *h
	*h = nil
	for _, it := range old {
		if it.Place != nil {
			*it.Place = 0
		}
		if test(it.Value) {
			h.Set(it)
		}
	}
}

// InOrder yields the items, earliest first, at a cost that follows how many are
// taken. The heap must not change meanwhile.
func (h Heap[T]) InOrder(yield func(Item[T]) bool) {
	var frontier Heap[int] // the children of those already yielded
	reach := func(i int) {
		if i < len(h) {
			frontier.Set(Item[int]{Value: i, At: h[i].At, Tie: h[i].Tie})
		}
	}
	for reach(0); len(frontier) > 0; {
		i := frontier.Pop().Value
		if !yield(h[i]) {
			return
		}
		reach(2*i + 1)
		reach(2*i + 2)
	}
}

// sift finds an item's place, starting from the hole at i.
func (h Heap[T]) sift(i int, it Item[T]) {
	for ; i > 0 && it.before(&h[(i-1)/2]); i = (i - 1) / 2 {
		h.put(i, &h[(i-1)/2])
	}
	for child := 2*i + 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].before(&h[child]) {
			child++
		}
		if !h[child].before(&it) {
			break
		}
		h.put(i, &h[child])
	}
	h.put(i, &it)
}

func (h Heap[T]) put(i int, it *Item[T]) {
	if h[i] = *it; it.Place != nil {
		*it.Place = Place(i + 1)
	}
}
