package list

import (
	"slices"
	"sync"
	"unsafe"
)

// classes are the capacities of pooled chunk buffers: sizes that Go's allocator
// does not round up by much.
var classes = [...]int{1536, 2048, 3072, 4096, 6144, 8192, 12288, chunkBytes}

// The pools make a flowing queue allocate nothing: the chunk that its consumer
// empties is the next one that its producer fills. They hold a pointer to the
// first byte, since a slice would be boxed on its way in.
var (
	buffers [len(classes)]sync.Pool
	nodes   sync.Pool
)

// newBuffer returns an empty buffer of at least the given capacity.
func newBuffer(size int) []byte {
	if size > chunkBytes {
		return make([]byte, 0, size)
	}
	if size <= packedBytes {
		return slices.Grow([]byte(nil), size) // keeps what the allocator rounds up to
	}
	class, _ := slices.BinarySearch(classes[:], size)
	if p, ok := buffers[class].Get().(*byte); ok {
		return unsafe.Slice(p, classes[class])[:0] //nolint:gosec // freeBuffer checked the capacity
	}
	b := make([]byte, 0, classes[class])
	if cap(b) == chunkBytes {
		expectMore(b)
	}
	return b
}

// freeBuffer takes a buffer that nothing else refers to.
func freeBuffer(b []byte) {
	if class, ok := slices.BinarySearch(classes[:], cap(b)); ok {
		buffers[class].Put(unsafe.SliceData(b)) //nolint:gosec // see newBuffer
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
