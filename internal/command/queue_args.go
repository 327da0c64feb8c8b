package command

import (
	"bytes"
	"math"

	"quern/internal/list"
)

// The Q commands have no Redis to agree with, so their errors name the argument at fault.

// maxMillis keeps any time that a client gives far from overflow. It is in the year 10,000 or so.
const maxMillis = 1 << 48

// millis parses argument i, named for its errors, as fractional seconds.
func (c *Call) millis(i int, name string, mayBeZero bool) (int64, error) {
	seconds, ok := parseFloat(c.Arg(i))
	if !ok || seconds < 0 || seconds == 0 && !mayBeZero {
		want := "more than zero"
		if mayBeZero {
			want = "zero or more"
		}
		return 0, errorf("ERR invalid %s '%s': want a number of seconds, %s", name, clip(c.Arg(i), 32), want)
	}
	if seconds*1000 > maxMillis {
		return 0, errorf("ERR invalid %s '%s': too large; times are in seconds, not milliseconds", name, clip(c.Arg(i), 32))
	}
	if seconds == 0 {
		return 0, nil
	}
	return max(1, int64(math.Round(seconds*1000))), nil
}

// positive parses argument i, named for its errors, as a count.
func (c *Call) positive(i int, name string) (int, error) {
	n, err := c.IntAtLeast(i, 1, errNotPositive)
	if err != nil {
		return 0, errorf("ERR invalid %s '%s': want an integer, more than zero", name, clip(c.Arg(i), 32))
	}
	return n, nil
}

func (c *Call) namedEnd(i int) (list.End, error) {
	end, err := c.End(i)
	if err != nil {
		return 0, errorf("ERR invalid end '%s': want LEFT or RIGHT", clip(c.Arg(i), 32))
	}
	return end, nil
}

// blockOption parses the value of BLOCK, and returns a deadline for a Wait.
func (c *Call) blockOption(i int) (int64, error) {
	timeout, err := c.millis(i, "BLOCK", true)
	if timeout == 0 {
		return 0, err
	}
	return c.Now + timeout + 1, nil
}

// option is a keyword and how many arguments follow it.
type option struct {
	name   string // in lower case
	values int
}

// options reads keywords from argument i on, each at most once, and sets at[n] to
// the position of the first value of known[n]. Its errors name the argument.
func (c *Call) options(i int, known []option, at []int) error {
next:
	for i < len(c.args) {
		for n, o := range known {
			switch {
			case !is(c.Arg(i), o.name):
				continue
			case at[n] != 0:
				return errorf("ERR syntax error: %s is given twice", bytes.ToUpper(c.Arg(i)))
			case i+o.values >= len(c.args):
				return errorf("ERR syntax error: %s lacks a value", bytes.ToUpper(c.Arg(i)))
			}
			at[n], i = i+1, i+1+o.values
			continue next
		}
		return errorf("ERR syntax error: unknown option '%s'", clip(c.Arg(i), 32))
	}
	return nil
}

// countOption parses an optional "COUNT n" from argument i on.
func (c *Call) countOption(i, otherwise int) (int, error) {
	var at [1]int
	if err := c.options(i, []option{{"count", 1}}, at[:]); err != nil || at[0] == 0 {
		return otherwise, err
	}
	return c.positive(at[0], "COUNT")
}
