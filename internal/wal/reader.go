package wal

import (
	"hash/crc32"
	"slices"
)

// readAhead is small enough that a frame is still in the cache when it is applied.
const readAhead = 256 << 10

// reader walks the frames of one segment.
type reader struct {
	segment *segment
	size    int64
	offset  int64  // of the next frame
	window  []byte // the file's bytes from start on
	start   int64
}

func newReader(s *segment) *reader {
	return &reader{segment: s, size: s.size.Load(), offset: segmentHeaderSize}
}

// peek returns the n bytes at offset, which must lie within the file.
func (r *reader) peek(n int64) ([]byte, error) {
	if r.offset+n > r.start+int64(len(r.window)) {
		length := int(min(max(n, readAhead), r.size-r.offset))
		r.window, r.start = slices.Grow(r.window[:0], length)[:length], r.offset
		if _, err := r.segment.file.ReadAt(r.window, r.start); err != nil {
			return nil, err
		}
	}
	return r.window[r.offset-r.start:][:n:n], nil
}

// header returns the frame header at offset, if a valid one is there.
func (r *reader) header() (h header, ok bool, err error) {
	if r.size-r.offset < frameHeaderSize {
		return h, false, nil
	}
	b, err := r.peek(frameHeaderSize)
	if err != nil {
		return h, false, err
	}
	h, ok = parseHeader(b, r.segment.salt)
	return h, ok, nil
}

// fits reports whether the file is long enough for the frame that h begins.
func (r *reader) fits(h header) bool {
	return h.length <= uint64(r.size-r.offset-frameHeaderSize)
}

// next returns the frame at offset without moving past it, or else what is
// wrong with it.
func (r *reader) next(number uint64) (h header, payload []byte, flaw string, err error) {
	h, ok, err := r.header()
	switch {
	case err != nil:
		return h, nil, "", err
	case !ok:
		return h, nil, "a frame's header is incomplete or fails its checksum", nil
	case h.number != number:
		return h, nil, "frames are missing or out of order", nil
	case !r.fits(h):
		return h, nil, "the file ends inside a frame", nil
	}
	frame, err := r.peek(frameHeaderSize + int64(h.length))
	if err != nil {
		return h, nil, "", err
	}
	if payload = frame[frameHeaderSize:]; crc32.Checksum(payload, castagnoli) != h.checksum {
		return h, nil, "a frame fails its checksum", nil
	}
	return h, payload, "", nil
}

// salvage calls visit for each valid header from offset on, whatever lies between them.
func (r *reader) salvage(visit func(header)) error {
	for r.size-r.offset >= frameHeaderSize {
		h, ok, err := r.header()
		if err != nil {
			return err
		}
		if ok {
			visit(h)
		}
		if ok && r.fits(h) {
			r.offset += frameHeaderSize + int64(h.length)
		} else {
			r.offset++
		}
	}
	return nil
}
