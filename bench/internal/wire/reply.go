package wire

import (
	"bytes"
	"io"
	"math"
	"slices"
)

// maxBulk bounds what a broken server can make the client allocate.
const maxBulk = 16 << 20

// Int reads an integer.
func (c *Conn) Int() int { return c.number(':', "an integer") }

// Array reads the length of an array, which is -1 for the null array.
func (c *Conn) Array() int { return c.number('*', "an array") }

// Bulk reads a string that is not null. It is valid until the next read.
func (c *Conn) Bulk() []byte { return c.body(c.number('$', "a string")) }

func (c *Conn) body(n int) []byte {
	if n < 0 || n > maxBulk {
		c.failf("got a string of length %d", n)
	}
	if c.failed {
		return nil
	}
	body, err := c.next(n + 2)
	if err != nil {
		c.failf("%w", err)
		return nil
	}
	if body[n] != '\r' || body[n+1] != '\n' {
		c.failf("got a string that runs past its length of %d", n)
		return nil
	}
	return body[:n]
}

// Scalar reads an integer or a string as text, or a null as "".
func (c *Conn) Scalar() string {
	if c.failed {
		return ""
	}
	if kind, err := c.in.Peek(1); err == nil && kind[0] == ':' {
		return string(c.line(':', "an integer"))
	}
	if n := c.number('$', "a string"); n != -1 {
		return string(c.body(n))
	}
	return ""
}

// Status reads a status reply. It is valid until the next read.
func (c *Conn) Status() []byte { return c.line('+', "a status") }

// WantStatus requires a status reply.
func (c *Conn) WantStatus(want string) {
	if got := c.Status(); string(got) != want {
		c.failf("got %.60q, want %q", got, want)
	}
}

// WantInt requires an integer.
func (c *Conn) WantInt(want int) {
	if got := c.Int(); got != want {
		c.failf("got %d, want %d", got, want)
	}
}

// WantBetween requires an integer from low to high.
func (c *Conn) WantBetween(low, high int) {
	if got := c.Int(); got < low || got > high {
		c.failf("got %d, want %d to %d", got, low, high)
	}
}

// WantArray requires the start of an array of want elements.
func (c *Conn) WantArray(want int) {
	if got := c.Array(); got != want {
		c.failf("got an array of %d, want %d", got, want)
	}
}

// WantBulk requires a string.
func (c *Conn) WantBulk(want []byte) {
	if got := c.Bulk(); !bytes.Equal(got, want) {
		c.failf("got %.60q, want %.60q", got, want)
	}
}

// line reads a line that starts with kind, and returns the rest of it.
func (c *Conn) line(kind byte, want string) []byte {
	if c.failed {
		return nil
	}
	line, err := c.in.ReadSlice('\n')
	if err != nil {
		c.failf("%w", err)
		return nil
	}
	if len(line) < 3 || line[0] != kind || line[len(line)-2] != '\r' {
		c.failf("got %.200q, want %s", line, want)
		return nil
	}
	return line[1 : len(line)-2]
}

func (c *Conn) number(kind byte, want string) int {
	text := c.line(kind, want)
	digits, sign := text, 1
	if len(digits) > 0 && digits[0] == '-' {
		digits, sign = digits[1:], -1
	}
	n, valid := 0, len(digits) > 0
	for _, digit := range digits {
		valid = valid && digit-'0' <= 9 && n < math.MaxInt/10
		n = n*10 + int(digit-'0')
	}
	if !valid {
		c.failf("got the malformed number %.60q", text)
		return 0
	}
	return sign * n
}

// next consumes n bytes, and copies them only if they outgrow the read buffer.
func (c *Conn) next(n int) ([]byte, error) {
	if n > c.in.Size() {
		c.large = slices.Grow(c.large[:0], n)[:n]
		_, err := io.ReadFull(c.in, c.large)
		return c.large, err
	}
	body, err := c.in.Peek(n)
	if err == nil {
		_, err = c.in.Discard(n)
	}
	return body, err
}
