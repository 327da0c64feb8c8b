package command

import (
	"math"

	"quern/internal/keyspace"
)

// timeUnit is how a command counts time: in which unit, and from now or from 1970.
type timeUnit struct {
	millis   int64
	absolute bool
}

var (
	inSeconds = timeUnit{1000, false}
	inMillis  = timeUnit{1, false}
	atSeconds = timeUnit{1000, true}
	atMillis  = timeUnit{1, true}
)

func expiryCommands() []command {
	sets := func(name, arg string, unit timeUnit, summary string) command {
		return command{
			name: name, arity: -3, flags: write, keys: oneKey, syntax: "key " + arg + " [NX|XX|GT|LT]", summary: summary,
			run: func(c *Call) error { return expire(c, unit) }, reachesIf: unit.mayHavePassed,
		}
	}
	reads := func(name string, unit timeUnit, summary string) command {
		return command{
			name: name, arity: 2, flags: readonly, keys: oneKey, syntax: "key", summary: summary,
			run: func(c *Call) error { return ttl(c, unit) },
		}
	}
	return []command{
		sets("expire", "seconds", inSeconds, "Make a key expire after some seconds."),
		sets("pexpire", "milliseconds", inMillis, "Make a key expire after some milliseconds."),
		sets("expireat", "unix-time-seconds", atSeconds, "Make a key expire at a time in seconds."),
		sets("pexpireat", "unix-time-milliseconds", atMillis, "Make a key expire at a time in milliseconds."),
		reads("ttl", inSeconds, "Give the seconds until a key expires."),
		reads("pttl", inMillis, "Give the milliseconds until a key expires."),
		reads("expiretime", atSeconds, "Give the time, in seconds, at which a key expires."),
		reads("pexpiretime", atMillis, "Give the time, in milliseconds, at which a key expires."),
		{name: "persist", arity: 2, flags: write, keys: oneKey, run: persist, syntax: "key", summary: "Stop a key from expiring."},
	}
}

func (u timeUnit) origin(now int64) int64 {
	if u.absolute {
		return 0
	}
	return now
}

// mayHavePassed reports whether EXPIRE may delete its key, and so send leased jobs to their queues.
func (u timeUnit) mayHavePassed(args [][]byte) bool {
	return u.absolute || len(args[2]) > 0 && (args[2][0] == '0' || args[2][0] == '-')
}

// expiryTime parses argument i, which must be at least least, and returns Unix milliseconds.
func (c *Call) expiryTime(i int, unit timeUnit, least int) (int64, error) {
	n, err := c.Int(i)
	if err != nil {
		return 0, err
	}
	origin := unit.origin(c.Now)
	if n < least || int64(n) > (math.MaxInt64-origin)/unit.millis || int64(n) < math.MinInt64/unit.millis {
		return 0, errorf("ERR invalid expire time in '%s' command", c.cmd.name)
	}
	return origin + int64(n)*unit.millis, nil
}

// expireAt sets a key's expiry, or deletes it if that time has come.
func (c *Call) expireAt(k keyspace.Key, at int64) error {
	switch l := k.AsList(); {
	case at > c.Now:
		k.SetExpiry(at)
	case l.Leases() == 0:
		k.Delete()
	default:
		err := c.engine.queues.Expire(c.Tx, l)
		if err == nil || keyspace.Retry(err) && !c.nested {
			return err
		}
		k.SetExpiry(c.Now - 1) // its jobs go home, and it goes, within a millisecond or two
	}
	return nil
}

func expire(c *Call, unit timeUnit) error {
	var nx, xx, gt, lt bool
	for _, arg := range c.args[3:] {
		switch {
		case is(arg, "nx"):
			nx = true
		case is(arg, "xx"):
			xx = true
		case is(arg, "gt"):
			gt = true
		case is(arg, "lt"):
			lt = true
		default:
			return errorf("ERR Unsupported option %s", clip(arg, 128))
		}
	}
	if nx && (xx || gt || lt) {
		return replyError("ERR NX and XX, GT or LT options at the same time are not compatible")
	}
	if gt && lt {
		return replyError("ERR GT and LT options at the same time are not compatible")
	}
	at, err := c.expiryTime(2, unit, math.MinInt)
	if err != nil {
		return err
	}
	k := c.Lookup(c.Arg(1))
	old := k.Expiry()
	if !k.Exists() || nx && old != 0 || (xx || gt) && old == 0 || gt && at <= old || lt && old != 0 && at >= old {
		c.Reply.Int(0)
		return nil
	}
	c.Reply.Int(1)
	return c.expireAt(k, at)
}

func ttl(c *Call, unit timeUnit) error {
	switch k := c.Lookup(c.Arg(1)); {
	case !k.Exists():
		c.Reply.Int(-2)
	case k.Expiry() == 0:
		c.Reply.Int(-1)
	default:
		left := max(k.Expiry()-unit.origin(c.Now), 0)
		c.Reply.Int64(left/unit.millis + left%unit.millis*2/unit.millis) // to the nearest
	}
	return nil
}

func persist(c *Call) error {
	k := c.Lookup(c.Arg(1))
	expires := k.Expiry() != 0
	if expires {
		k.SetExpiry(0)
	}
	c.Reply.Bit(expires)
	return nil
}
