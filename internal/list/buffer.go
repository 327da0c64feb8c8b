package list

import (
	"math/bits"
	"slices"
	"sync"
	"unsafe"
)

// smallClasses are the capacities of the buffers of ordinary chunks: sizes that
// Go's allocator does not round up by much.
var smallClasses = [...]int{1536, 2048, 3072, 4096, 6144, 8192, 12288, chunkBytes}

// A large entry's buffer has one of largeSteps capacities for each doubling from
// 16 KB, so at most a ninth of it is spare. One beyond maxPooled is made to measure.
const (
	largeShift     = 14
	largeSteps     = 8
	largeDoublings = 9
	maxPooled      = 1 << (largeShift + largeDoublings)
)

// The pools make a flowing queue allocate nothing: the chunk that its consumer
// empties is the next one that its producer fills. The collector takes back what
// has lain unused for two of its cycles, so they never outgrow the recent peak.
// They hold a pointer to a buffer's first byte, since a slice would be boxed.
var (
	buffers [len(smallClasses) + largeDoublings*largeSteps]sync.Pool
	nodes   sync.Pool
	pages   sync.Pool
)

// classOf returns the pool, and the capacity, of the smallest pooled buffer that holds size bytes.
func classOf(size int) (class, capacity int) {
	if size <= chunkBytes {
		class, _ = slices.BinarySearch(smallClasses[:], size)
		return class, smallClasses[class]
	}
	last := max(size-1, 1<<largeShift)
	doublings := bits.Len(uint(last>>largeShift)) - 1
	step := 1 << (largeShift + doublings) / largeSteps
	return len(smallClasses) + (doublings-1)*largeSteps + last/step, (last/step + 1) * step
}

// NewBuffer returns an empty buffer of at least the given capacity, for a chunk.
func NewBuffer(size int) []byte {
	if size > maxPooled {
		return make([]byte, 0, size)
	}
	if size <= packedBytes {
		return slices.Grow([]byte(nil), size) // keeps what the allocator rounds up to
	}
	class, capacity := classOf(size)
	if p, ok := buffers[class].Get().(*byte); ok {
		return unsafe.Slice(p, capacity)[:0] //nolint:gosec // FreeBuffer checked the capacity
	}
	b := make([]byte, 0, capacity)
	if capacity == chunkBytes {
		expectMore(b)
	}
	return b
}

// FreeBuffer takes a buffer that nothing else refers to.
func FreeBuffer(b []byte) {
	if cap(b) > maxPooled {
		return
	}
	if class, capacity := classOf(cap(b)); capacity == cap(b) {
		buffers[class].Put(unsafe.SliceData(b)) //nolint:gosec // see NewBuffer
	}
}

func newNode(c chunk) *node {
	n, ok := nodes.Get().(*node)
	if !ok {
		n = new(node)
	}
	n.chunk = c
	return n
}

func freeNode(n *node) {
	*n = node{}
	nodes.Put(n)
}

func newPage() *page {
	if pg, ok := pages.Get().(*page); ok {
		return pg
	}
	return new(page)
}

// freePage takes a page that has no slots left.
func freePage(pg *page) {
	*pg = page{slots: pg.slots}
	pages.Put(pg)
}
