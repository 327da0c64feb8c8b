package str

import (
	"crypto/subtle"
	"encoding/binary"
	"math/bits"
)

// Bits are numbered from the most significant one of the first byte.

// Bit reports whether bit i is set. Bits past the end are not.
func (s *String) Bit(i int) bool {
	return i/8 < s.Len() && s.piece(i/8, i/8+1)[0]&(0x80>>(i%8)) != 0
}

// CountBits returns how many of the bits in [from, to) are set.
func (s *String) CountBits(from, to int) (n int) {
	for ; from < to && from%8 != 0; from++ {
		if s.Bit(from) {
			n++
		}
	}
	for ; from < to && to%8 != 0; to-- {
		if s.Bit(to - 1) {
			n++
		}
	}
	for b := range s.Pieces(from/8, to/8) {
		for ; len(b) >= 8; b = b[8:] {
			n += bits.OnesCount64(binary.NativeEndian.Uint64(b))
		}
		for _, c := range b {
			n += bits.OnesCount8(c)
		}
	}
	return n
}

// FindBit returns the first bit in [from, to) that is set, or clear, or else -1.
func (s *String) FindBit(set bool, from, to int) int {
	var other uint64 // a word without such a bit
	if !set {
		other = ^other
	}
	for from < to {
		if from%8 == 0 {
			for b := s.piece(from/8, (to+7)/8); len(b) >= 8 && binary.NativeEndian.Uint64(b) == other; b = b[8:] {
				from += 64
			}
		}
		for end := min(to, from&^63+64); from < end; from++ {
			if s.Bit(from) == set {
				return from
			}
		}
	}
	return -1
}

// Op is a bitwise operation.
type Op uint8

// The operations. Not takes one source.
const (
	And Op = iota
	Or
	Xor
	Not
)

// Combine applies op to the sources, the shorter of which are padded with zeros.
func Combine(op Op, sources []*String) []byte {
	longest := 0
	for _, s := range sources {
		longest = max(longest, s.Len())
	}
	result := make([]byte, longest)
	sources[0].readAt(0, result)
	if op == Not {
		for i, c := range result {
			result[i] = ^c
		}
	}
	for _, s := range sources[1:] {
		rest := result
		for b := range s.Pieces(0, s.Len()) {
			op.apply(rest[:len(b)], b)
			rest = rest[len(b):]
		}
		if op == And {
			clear(rest)
		}
	}
	return result
}

func (op Op) apply(dst, src []byte) {
	switch op {
	case And:
		for i, c := range src {
			dst[i] &= c
		}
	case Or:
		for i, c := range src {
			dst[i] |= c
		}
	default:
		subtle.XORBytes(dst, dst, src)
	}
}
