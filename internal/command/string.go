package command

import "quern/internal/keyspace"

func stringCommands() []command {
	const (
		adds   = write | grows
		expiry = "EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds"
	)
	pairs := keySpec{first: 1, last: -1, step: 2}
	return []command{
		{name: "get", arity: 2, flags: readonly, keys: oneKey, run: get, syntax: "key", summary: "Read a string."},
		{name: "getdel", arity: 2, flags: write, keys: oneKey, run: getdel, syntax: "key", summary: "Read a string and delete its key."},
		{
			name: "getex", arity: -2, flags: write, keys: oneKey, run: getex,
			syntax: "key [" + expiry + "|PERSIST]", summary: "Read a string and change its expiry.",
		},
		{name: "mget", arity: -2, flags: readonly, keys: allKeys, run: mget, syntax: "key [key ...]", summary: "Read several strings."},
		{
			name: "set", arity: -3, flags: adds, keys: oneKey, run: set,
			syntax: "key value [NX|XX] [GET] [" + expiry + "|KEEPTTL]", summary: "Set a key to a string, whatever it held.",
		},
		{
			name: "setnx", arity: 3, flags: adds, keys: oneKey, run: msetnx,
			syntax: "key value", summary: "Set a key to a string, unless the key exists.", replacedBy: "SET with NX",
		},
		{
			name: "setex", arity: 4, flags: adds, keys: oneKey, run: func(c *Call) error { return setex(c, inSeconds) },
			syntax: "key seconds value", summary: "Set a key to a string for some seconds.", replacedBy: "SET with EX",
		},
		{
			name: "psetex", arity: 4, flags: adds, keys: oneKey, run: func(c *Call) error { return setex(c, inMillis) },
			syntax: "key milliseconds value", summary: "Set a key to a string for some milliseconds.", replacedBy: "SET with PX",
		},
		{
			name: "getset", arity: 3, flags: adds, keys: oneKey, run: getset,
			syntax: "key value", summary: "Replace a string and return the old one.", replacedBy: "SET with GET",
		},
		{
			name: "mset", arity: -3, flags: adds, keys: pairs, run: mset,
			syntax: "key value [key value ...]", summary: "Set several keys to strings, in one step.",
		},
		{
			name: "msetnx", arity: -3, flags: adds, keys: pairs, run: msetnx,
			syntax: "key value [key value ...]", summary: "Set several keys to strings, unless any of them exists.",
		},
	}
}

func (c *Call) replyString(s keyspace.String) {
	switch {
	case !s.Exists():
		c.Reply.Null()
	case s.Value().Long():
		c.Reply.BulkPieces(s.Len(), s.Value().Pieces(0, s.Len()))
	default:
		c.Reply.Bulk(s.Bytes())
	}
}

// replyKey replies with the string that the first argument names, and returns it.
func (c *Call) replyKey() (keyspace.String, error) {
	s, err := c.String(c.Arg(1))
	if err == nil {
		c.replyString(s)
	}
	return s, err
}

// putString sets a key to a string that expires at a time, or for zero never.
func (c *Call) putString(name, value []byte, at int64) {
	if s := c.SetString(name, value); s.Expiry() != at {
		s.SetExpiry(at)
	}
}

func get(c *Call) error {
	_, err := c.replyKey()
	return err
}

func getdel(c *Call) error {
	s, err := c.replyKey()
	s.Delete()
	return err
}

func getex(c *Call) error {
	o, err := c.stringOptions(2, "persist")
	if err != nil {
		return err
	}
	if o.nx || o.xx || o.get {
		return errSyntax
	}
	s, err := c.replyKey()
	if !s.Exists() {
		return err
	}
	at, err := o.expiry(c)
	if at != 0 {
		return c.expireAt(s.Key, at)
	}
	if o.untimed && s.Expiry() != 0 {
		s.SetExpiry(0)
	}
	return err
}

func mget(c *Call) error {
	start := len(c.Reply.Buf)
	c.Reply.Array(len(c.args) - 1)
	for _, name := range c.args[1:] {
		if err := c.replyRoom(start); err != nil {
			return err
		}
		s, _ := c.String(name) // another type reads as missing
		c.replyString(s)
	}
	return nil
}

// stringOptions are the options of SET and GETEX.
type stringOptions struct {
	nx, xx, get bool
	untimed     bool // the word that stands in for a time was given
	unit        timeUnit
	timeArg     int
}

// stringOptions parses the arguments from i on.
func (c *Call) stringOptions(i int, untimed string) (o stringOptions, err error) {
	for ; i < len(c.args); i++ {
		arg := c.Arg(i)
		switch unit, timed := expiryOption(arg); {
		case is(arg, "nx") && !o.xx:
			o.nx = true
		case is(arg, "xx") && !o.nx:
			o.xx = true
		case is(arg, "get"):
			o.get = true
		case is(arg, untimed) && o.timeArg == 0:
			o.untimed = true
		case timed && !o.untimed && (o.timeArg == 0 || unit == o.unit) && i+1 < len(c.args):
			i++
			o.unit, o.timeArg = unit, i
		default:
			return o, errSyntax
		}
	}
	return o, nil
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

// expiry returns the time that was given, in Unix milliseconds, or zero.
func (o *stringOptions) expiry(c *Call) (int64, error) {
	if o.timeArg == 0 {
		return 0, nil
	}
	return c.expiryTime(o.timeArg, o.unit, 1)
}

func set(c *Call) error {
	o, err := c.stringOptions(3, "keepttl")
	if err != nil {
		return err
	}
	at, err := o.expiry(c)
	if err != nil {
		return err
	}
	refused := (o.nx || o.xx) && c.Lookup(c.Arg(1)).Exists() == o.nx
	switch {
	case o.get:
		err = get(c)
	case refused:
		c.Reply.Null()
	default:
		c.Reply.OK()
	}
	if err != nil || refused {
		return err
	}
	if o.untimed {
		c.SetString(c.Arg(1), c.Arg(2))
	} else {
		c.putString(c.Arg(1), c.Arg(2), at)
	}
	return nil
}

func setex(c *Call, unit timeUnit) error {
	at, err := c.expiryTime(2, unit, 1)
	if err != nil {
		return err
	}
	c.putString(c.Arg(1), c.Arg(3), at)
	c.Reply.OK()
	return nil
}

func getset(c *Call) error {
	if err := get(c); err != nil {
		return err
	}
	c.putString(c.Arg(1), c.Arg(2), 0)
	return nil
}

func mset(c *Call) error {
	if len(c.args)%2 == 0 {
		return wrongArity(c.cmd)
	}
	c.putStrings()
	c.Reply.OK()
	return nil
}

func msetnx(c *Call) error {
	if len(c.args)%2 == 0 {
		return wrongArity(c.cmd)
	}
	for i := 1; i < len(c.args); i += 2 {
		if c.Lookup(c.Arg(i)).Exists() {
			c.Reply.Int(0)
			return nil
		}
	}
	c.putStrings()
	c.Reply.Int(1)
	return nil
}

func (c *Call) putStrings() {
	for i := 1; i < len(c.args); i += 2 {
		c.putString(c.Arg(i), c.Arg(i+1), 0)
	}
}
