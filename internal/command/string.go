package command

import (
	"math"
	"strconv"

	"quern/resp"
)

func stringCommands() []command {
	return []command{
		{name: "get", arity: 2, flags: readonly, keys: oneKey, run: get, syntax: "key", summary: "Read a string."},
		{
			name: "set", arity: -3, flags: write | grows, keys: oneKey, run: set, summary: "Set a key to a string, whatever it held.",
			syntax: "key value [NX|XX] [GET] [EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds|KEEPTTL]",
		},
		{name: "incr", arity: 2, flags: write | grows, keys: oneKey, run: incr, syntax: "key", summary: "Add one to an integer."},
	}
}

func get(c *Call) error {
	s, err := c.String(c.Arg(1))
	if err != nil {
		return err
	}
	if s.Exists() {
		c.Reply.Bulk(s.Bytes())
	} else {
		c.Reply.Null()
	}
	return nil
}

func set(c *Call) (err error) {
	var nx, xx, old, keep bool
	var unit timeUnit
	timeArg := 0
	for i := 3; i < len(c.args); i++ {
		arg := c.Arg(i)
		switch u, timed := expiryOption(arg); {
		case is(arg, "nx") && !xx:
			nx = true
		case is(arg, "xx") && !nx:
			xx = true
		case is(arg, "get"):
			old = true
		case is(arg, "keepttl") && timeArg == 0:
			keep = true
		case timed && !keep && (timeArg == 0 || u == unit) && i+1 < len(c.args):
			i++
			unit, timeArg = u, i
		default:
			return errSyntax
		}
	}
	var at int64
	if timeArg != 0 {
		if at, err = c.expiryTime(timeArg, unit, 1); err != nil {
			return err
		}
	}
	if old {
		if err := get(c); err != nil {
			return err
		}
	}
	if (nx || xx) && c.Lookup(c.Arg(1)).Exists() == nx {
		if !old {
			c.Reply.Null()
		}
		return nil
	}
	if s := c.SetString(c.Arg(1), c.Arg(2)); !keep && s.Expiry() != at {
		s.SetExpiry(at)
	}
	if !old {
		c.Reply.OK()
	}
	return nil
}

func expiryOption(arg []byte) (timeUnit, bool) {
	switch {
	case is(arg, "ex"):
		return inSeconds, true
	case is(arg, "px"):
		return inMillis, true
	case is(arg, "exat"):
		return atSeconds, true
	}
	return atMillis, is(arg, "pxat")
}

func incr(c *Call) error {
	s, err := c.String(c.Arg(1))
	if err != nil {
		return err
	}
	n, ok := resp.ParseInt(s.Bytes())
	if s.Exists() && !ok {
		return errNotInteger
	}
	if n == math.MaxInt64 {
		return replyError("ERR increment or decrement would overflow")
	}
	c.SetString(c.Arg(1), strconv.AppendInt(nil, n+1, 10))
	c.Reply.Int64(n + 1)
	return nil
}
