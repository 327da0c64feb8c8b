package netloop

import (
	"slices"

	"github.com/valyala/bytebufferpool"
)

// input is the bytes that a session has not used. Usually there are none, and
// then requests are served straight from the loop's read buffer.
type input struct {
	buf   *bytebufferpool.ByteBuffer
	start int
}

func (in *input) len() int {
	if in.buf == nil {
		return 0
	}
	return len(in.buf.B) - in.start
}

// with returns the kept bytes followed by data.
func (in *input) with(data []byte) []byte {
	if in.buf == nil {
		return data
	}
	in.keep(data)
	return in.buf.B[in.start:]
}

// consume drops the first n bytes of what with(data) returned, and keeps the rest.
func (in *input) consume(data []byte, n int) {
	if in.buf == nil {
		in.keep(data[n:])
	} else if in.start += n; in.len() == 0 {
		in.release()
	} else if cap(in.buf.B) > 16*maxSmall && in.len() < maxSmall {
		in.move(0)
	}
}

func (in *input) keep(data []byte) {
	if len(data) == 0 {
		return
	}
	if in.buf == nil {
		in.buf = newBuffer(0)
	}
	if b := in.buf.B; len(data) > cap(b)-len(b) {
		if need := in.len() + len(data); need <= cap(b)/2 {
			in.buf.B, in.start = b[:copy(b, b[in.start:])], 0
		} else {
			in.move(need + in.len()) // doubling keeps a long request linear
		}
	}
	in.buf.B = append(in.buf.B, data...)
}

// move puts the kept bytes in another buffer, made for size.
func (in *input) move(size int) {
	to := newBuffer(size)
	to.B = append(slices.Grow(to.B, size), in.buf.B[in.start:]...)
	in.release()
	in.buf = to
}

func (in *input) release() {
	if in.buf != nil {
		recycle(in.buf)
	}
	*in = input{}
}
