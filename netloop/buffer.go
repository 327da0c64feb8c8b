package netloop

import (
	"math/bits"
	"sync"

	"github.com/valyala/bytebufferpool"
)

const (
	// maxSmall keeps large buffers out of bytebufferpool, which would hand them to anyone.
	maxSmall = 1 << smallBits
	// maxLarge is the largest buffer that is reused. Fresh memory costs a page fault
	// for each 4 KB, which for jobs of 100 KB and more was most of their cost.
	maxLarge = 1 << largeBits

	smallBits, largeBits = 16, 22
)

// large has a pool for each power of two above maxSmall. The collector empties them.
var large [largeBits - smallBits]sync.Pool

// newBuffer returns an empty buffer, with room for size bytes if that is more than maxSmall.
func newBuffer(size int) *bytebufferpool.ByteBuffer {
	if size <= maxSmall {
		return bytebufferpool.Get()
	}
	if size <= maxLarge {
		power := bits.Len(uint(size - 1))
		if b, ok := large[power-smallBits-1].Get().(*bytebufferpool.ByteBuffer); ok {
			return b
		}
		size = 1 << power
	}
	return &bytebufferpool.ByteBuffer{B: make([]byte, 0, size)}
}

func recycle(b *bytebufferpool.ByteBuffer) {
	switch size := cap(b.B); {
	case size <= maxSmall:
		bytebufferpool.Put(b)
	case size <= maxLarge && size&(size-1) == 0:
		b.Reset()
		large[bits.Len(uint(size-1))-smallBits-1].Put(b)
	}
}
