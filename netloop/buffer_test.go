package netloop

import "testing"

func TestALargeBufferHasTheRoomAskedForAndLittleMore(t *testing.T) {
	for power := smallBits; power <= largeBits; power++ {
		for _, size := range []int{1<<power + 1, 3 << (power - 1), 2 << power} {
			b := newBuffer(size)
			if len(b.B) != 0 || cap(b.B) < size || cap(b.B) >= 2*size {
				t.Errorf("asked for %d, got %d of %d", size, len(b.B), cap(b.B))
			}
			b.B = append(b.B, "used"...)
			recycle(b)
		}
	}
}

func TestAShortReplyAfterLongOnesWaitsInASmallBuffer(t *testing.T) {
	var c Conn
	c.accept(Result{Out: append(c.buffer(), numbered(1<<20)...)})
	c.discard(1 << 20)
	if c.accept(Result{Out: append(c.buffer(), "+OK\r\n"...)}); cap(c.out.B) > maxSmall || string(c.out.B) != "+OK\r\n" {
		t.Errorf("%q waits in %d bytes", c.out.B, cap(c.out.B))
	}
}
