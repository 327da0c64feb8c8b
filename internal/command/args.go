package command

import (
	"bytes"
	"math"
	"strconv"
	"strings"

	"quern/internal/list"
	"quern/resp"
)

// is reports whether arg is word, which is in lower case, in any case.
func is(arg []byte, word string) bool {
	if len(arg) != len(word) {
		return false
	}
	for i, c := range arg {
		if c-'A' < 26 {
			c += 'a' - 'A'
		}
		if c != word[i] {
			return false
		}
	}
	return true
}

// Arg returns argument i; the command's name is argument zero. It aliases the
// connection's input, so it must be copied to outlive the call.
func (c *Call) Arg(i int) []byte { return c.args[i] }

// Int parses argument i as an integer.
func (c *Call) Int(i int) (int, error) {
	return c.IntAtLeast(i, math.MinInt64, errNotInteger)
}

// IntAtLeast parses argument i, and returns fail unless it is an integer of at least least.
func (c *Call) IntAtLeast(i, least int, fail error) (int, error) {
	n, ok := resp.ParseInt(c.args[i])
	if !ok || int(n) < least {
		return 0, fail
	}
	return int(n), nil
}

// intBetween parses argument i as an integer from least to most.
func (c *Call) intBetween(i, least, most int) (int, error) {
	n, err := c.Int(i)
	if n < least || n > most {
		return 0, errorf("ERR value is out of range, value must between %d and %d", least, most)
	}
	return n, err
}

// signedCount parses argument i as a count whose sign is an option, and so must have an opposite.
func (c *Call) signedCount(i int) (int, error) { return c.intBetween(i, -math.MaxInt, math.MaxInt) }

// flushMode reports whether the arguments from i on are ASYNC, SYNC or nothing.
// The collector frees the memory either way, so it does not matter which.
func (c *Call) flushMode(i int) bool {
	return len(c.args) == i || len(c.args) == i+1 && (is(c.Arg(i), "async") || is(c.Arg(i), "sync"))
}

// End parses argument i as LEFT or RIGHT.
func (c *Call) End(i int) (list.End, error) {
	switch {
	case is(c.args[i], "left"):
		return list.Left, nil
	case is(c.args[i], "right"):
		return list.Right, nil
	}
	return 0, errSyntax
}

// parseFloat is roundFloat for a number that is neither too large nor too small to hold.
func parseFloat(arg []byte) (float64, bool) {
	f, ok := roundFloat(arg)
	return f, ok && (f != 0 || spellsZero(arg))
}

// roundFloat reads what C's strtod would read whole, but not NaN, and not a
// number too large to hold. One too small to hold becomes zero.
func roundFloat(arg []byte) (float64, bool) {
	if n, ok := resp.ParseInt(arg); ok {
		return float64(n), true
	}
	text := string(arg)
	if strings.Contains(text, "_") {
		return 0, false
	}
	if strings.ContainsAny(text, "xX") && !strings.ContainsAny(text, "pP") {
		text += "p0"
	}
	f, err := strconv.ParseFloat(text, 64)
	return f, err == nil && !math.IsNaN(f)
}

// spellsZero reports whether a well-formed number has only zeros before its exponent.
func spellsZero(number []byte) bool {
	exponent := "eE"
	if bytes.ContainsAny(number, "xX") {
		exponent = "pP"
	}
	rest := bytes.TrimLeft(number, "+-0.xX")
	return len(rest) == 0 || strings.IndexByte(exponent, rest[0]) >= 0
}

// Deadline parses argument i as a timeout in fractional seconds. It returns Unix
// milliseconds, or zero for a timeout of zero, which means for ever.
func (c *Call) Deadline(i int) (int64, error) {
	seconds, ok := roundFloat(c.args[i])
	if !ok {
		return 0, replyError("ERR timeout is not a float or out of range")
	}
	if seconds == 0 && !math.Signbit(seconds) && !spellsZero(c.args[i]) {
		return c.deadlineAfter(1)
	}
	return c.deadlineAfter(math.Ceil(seconds * 1000))
}

func (c *Call) deadlineAfter(millis float64) (int64, error) {
	switch {
	case millis < 0:
		return 0, replyError("ERR timeout is negative")
	case millis >= float64(math.MaxInt64-c.Now):
		return 0, replyError("ERR timeout is out of range")
	case millis == 0:
		return 0, nil
	default:
		return c.Now + int64(millis) + 1, nil // Now is rounded down, and a wait must not end early
	}
}

// indexRange parses arguments i and i+1 as inclusive indexes.
func (c *Call) indexRange(i int) (start, stop int, err error) {
	if start, err = c.Int(i); err == nil {
		stop, err = c.Int(i + 1)
	}
	return start, stop, err
}

// clamp turns inclusive indexes, negative from the end, into [from, to) within length.
func clamp(start, stop, length int) (from, to int) {
	if start < 0 {
		start = max(start+length, 0)
	}
	if stop < 0 {
		stop += length
	}
	if start > stop || start >= length {
		return 0, 0
	}
	return start, min(stop, length-1) + 1
}
