package str

import "math"

// Field is an integer at any bit offset in a string, most significant bit first.
type Field struct {
	Offset int
	Width  int // 1 to 64 if signed, and otherwise to 63
	Signed bool
}

// Window is room for the bytes that a field touches.
type Window [9]byte

// End returns the length of the shortest string that holds the field.
func (f Field) End() int { return (f.Offset + f.Width + 7) / 8 }

// Get reads the field. Bits past the end of s are zero.
func (f Field) Get(s *String) int64 {
	var w Window
	s.readAt(f.Offset/8, w[:])
	var n int64
	for i := f.Offset % 8; i < f.Offset%8+f.Width; i++ {
		n = n<<1 | int64(w[i/8]>>(7-i%8)&1)
	}
	return f.wrap(n)
}

// Patch returns, in w, the write to s that would set the field to n.
func (f Field) Patch(s *String, n int64, w *Window) (offset int, b []byte) {
	offset = f.Offset / 8
	*w = Window{}
	s.readAt(offset, w[:])
	for i := f.Offset%8 + f.Width - 1; i >= f.Offset%8; i-- {
		shift := 7 - i%8
		w[i/8] = w[i/8]&^(1<<shift) | byte(n&1)<<shift
		n >>= 1
	}
	return offset, w[:f.End()-offset]
}

// Overflow says what becomes of a number that a field cannot hold.
type Overflow uint8

// The ways to overflow.
const (
	Wrap Overflow = iota
	Saturate
	Fail
)

// Add returns what the field holds once delta is added to its value n, and
// false if that fails.
func (f Field) Add(n, delta int64, overflow Overflow) (int64, bool) {
	sum := n + delta
	if overflow == Wrap || f.wrap(sum) == sum && (sum > n) == (delta > 0) {
		return f.wrap(sum), true
	}
	return f.limit(delta > 0), overflow == Saturate
}

// Fit returns what the field holds once it is set to n, and false if that fails.
// As in Redis, a negative n is too large for an unsigned field, not too small.
func (f Field) Fit(n int64, overflow Overflow) (int64, bool) {
	if overflow == Wrap || f.wrap(n) == n {
		return f.wrap(n), true
	}
	return f.limit(n > 0 || !f.Signed), overflow == Saturate
}

func (f Field) wrap(n int64) int64 {
	spare := 64 - f.Width
	if f.Signed {
		return n << spare >> spare
	}
	return int64(uint64(n) << spare >> spare)
}

func (f Field) limit(upper bool) int64 {
	switch {
	case f.Signed && upper:
		return math.MaxInt64 >> (64 - f.Width)
	case f.Signed:
		return math.MinInt64 >> (64 - f.Width)
	case upper:
		return math.MaxInt64 >> (63 - f.Width)
	}
	return 0
}
