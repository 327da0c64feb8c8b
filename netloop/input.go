package netloop

import "github.com/valyala/bytebufferpool"

// maxPooled keeps huge buffers out of the pool, which would hold on to them.
const maxPooled = 64 << 10

func recycle(b *bytebufferpool.ByteBuffer) {
	if cap(b.B) <= maxPooled {
		bytebufferpool.Put(b)
	}
}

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
	} else if cap(in.buf.B) > 16*maxPooled && in.len() < maxPooled {
		rest := in.buf.B[in.start:]
		in.release()
		in.keep(rest)
	}
}

func (in *input) keep(data []byte) {
	if len(data) == 0 {
		return
	}
	if in.buf == nil {
		in.buf = bytebufferpool.Get()
	}
	b := in.buf.B
	if len(data) > cap(b)-len(b) {
		rest := b[in.start:]
		if need := len(rest) + len(data); need <= cap(b)/2 {
			in.buf.B = b[:0]
		} else {
			in.buf.B = make([]byte, 0, need+len(rest)) // doubling keeps a long request linear
		}
		in.buf.B, in.start = append(in.buf.B, rest...), 0
	}
	in.buf.B = append(in.buf.B, data...)
}

func (in *input) release() {
	if in.buf != nil {
		recycle(in.buf)
	}
	*in = input{}
}
