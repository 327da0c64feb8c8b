// Package varint writes and reads the runs of unsigned varints, and of bytes after
// a varint length, that effects and stored values are made of. It holds no state.
package varint

import (
	"encoding/binary"
	"errors"
	"math/bits"
)

// Append appends numbers to b.
func Append(b []byte, numbers ...uint64) []byte {
	for _, n := range numbers {
		b = binary.AppendUvarint(b, n)
	}
	return b
}

// Size returns how many bytes Append takes for a length.
func Size(length int) int { return (bits.Len(uint(length)|1) + 6) / 7 }

var errShort = errors.New("it is cut short")

// Reader reads bytes that may be damaged. After its first error it is empty and
// returns zeros, so a caller may read a whole record and then check once.
type Reader struct {
	rest []byte
	err  error
}

// NewReader returns a reader of b. The bytes that it returns alias b.
func NewReader(b []byte) Reader { return Reader{rest: b} }

// Rest returns the bytes not yet read.
func (r *Reader) Rest() []byte { return r.rest }

// More reports whether any bytes are left.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Err returns the first error.
func (r *Reader) Err() error { return r.err }

// Fail ends the reading, for a fault that the caller has found.
func (r *Reader) Fail(err error) {
	if r.rest = nil; r.err == nil {
		r.err = err
	}
}

// Uint reads a number.
func (r *Reader) Uint() uint64 {
	n, width := binary.Uvarint(r.rest)
	if width <= 0 {
		r.Fail(errShort)
		return 0
	}
	r.rest = r.rest[width:]
	return n
}

// Take reads n bytes.
func (r *Reader) Take(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.Fail(errShort)
		return nil
	}
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

// Byte reads one byte.
func (r *Reader) Byte() byte {
	if b := r.Take(1); b != nil {
		return b[0]
	}
	return 0
}

// Bytes reads a length, and then that many bytes.
func (r *Reader) Bytes() []byte { return r.Take(r.Uint()) }
