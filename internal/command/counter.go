package command

import (
	"math"
	"strconv"

	"quern/internal/longdouble"
)

func counterCommands() []command {
	const adds = write | grows
	return []command{
		{
			name: "incr", arity: 2, flags: adds, keys: oneKey, run: func(c *Call) error { return increase(c, 1) },
			syntax: "key", summary: "Add one to an integer.",
		},
		{
			name: "decr", arity: 2, flags: adds, keys: oneKey, run: func(c *Call) error { return increase(c, -1) },
			syntax: "key", summary: "Take one from an integer.",
		},
		{name: "incrby", arity: 3, flags: adds, keys: oneKey, run: incrby, syntax: "key increment", summary: "Add to an integer."},
		{name: "decrby", arity: 3, flags: adds, keys: oneKey, run: decrby, syntax: "key decrement", summary: "Take from an integer."},
		{name: "incrbyfloat", arity: 3, flags: adds, keys: oneKey, run: incrbyfloat, syntax: "key increment", summary: "Add to a decimal number."},
	}
}

const (
	errOverflow  replyError = "ERR increment or decrement would overflow"
	errNotFinite replyError = "ERR increment would produce NaN or Infinity"
)

// intText is room for any integer in decimal.
type intText [20]byte

func (t *intText) format(n int64) []byte { return strconv.AppendInt(t[:0], n, 10) }

func overflows(n int64, delta int) bool { return (n+int64(delta) > n) != (delta > 0) }

func incrby(c *Call) error {
	delta, err := c.Int(2)
	if err != nil {
		return err
	}
	return increase(c, delta)
}

func decrby(c *Call) error {
	delta, err := c.Int(2)
	if err != nil {
		return err
	}
	if delta == math.MinInt64 {
		return replyError("ERR decrement would overflow")
	}
	return increase(c, -delta)
}

func increase(c *Call, delta int) error {
	s, err := c.String(c.Arg(1))
	if err != nil {
		return err
	}
	n, ok := s.Int()
	if s.Exists() && !ok {
		return errNotInteger
	}
	if overflows(n, delta) {
		return errOverflow
	}
	n += int64(delta)
	c.SetString(c.Arg(1), new(intText).format(n))
	c.Reply.Int64(n)
	return nil
}

func incrbyfloat(c *Call) error {
	s, err := c.String(c.Arg(1))
	if err != nil {
		return err
	}
	delta, ok := longdouble.Parse(c.Arg(2))
	if !ok || s.Value().Long() {
		return errNotFloat
	}
	n, ok := longdouble.Parse(s.Bytes())
	if s.Exists() && !ok {
		return errNotFloat
	}
	sum, ok := longdouble.Sum(n, delta)
	if !ok {
		return errNotFinite
	}
	c.SetString(c.Arg(1), sum)
	c.Reply.Bulk(sum)
	return nil
}
