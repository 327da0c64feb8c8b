package command

import (
	"cmp"

	"quern/internal/longdouble"
	"quern/resp"
)

func hashCommands() []command {
	row := func(name string, arity int, f flags, run func(*Call) error, syntax, summary string) command {
		return command{name: name, arity: arity, flags: f, keys: oneKey, run: run, syntax: syntax, summary: summary}
	}
	const adds, pairs = write | grows, "key field value [field value ...]"
	return []command{
		row("hset", -4, adds, hset, pairs, "Set fields of a hash, and count those that are new."),
		{name: "hmset", arity: -4, flags: adds, keys: oneKey, run: hmset, syntax: pairs, summary: "Set fields of a hash.", replacedBy: "HSET"},
		row("hsetnx", 4, adds, hsetnx, "key field value", "Set a field of a hash, unless it exists."),
		row("hincrby", 4, adds, hincrby, "key field increment", "Add to the integer in a field."),
		row("hincrbyfloat", 4, adds, hincrbyfloat, "key field increment", "Add to the decimal number in a field."),
		row("hdel", -3, write, hdel, "key field [field ...]", "Remove fields from a hash."),
		row("hget", 3, readonly, hget, "key field", "Read a field of a hash."),
		row("hmget", -3, readonly, hmget, "key field [field ...]", "Read several fields of a hash."),
		row("hexists", 3, readonly, hexists, "key field", "Say whether a hash has a field."),
		row("hstrlen", 3, readonly, hstrlen, "key field", "Count the bytes of a field's value."),
		row("hlen", 2, readonly, hlen, "key", "Count the fields of a hash."),
		row("hgetall", 2, readonly, func(c *Call) error { return listHash(c, true, true) }, "key", "List the fields of a hash with their values."),
		row("hkeys", 2, readonly, func(c *Call) error { return listHash(c, true, false) }, "key", "List the fields of a hash."),
		row("hvals", 2, readonly, func(c *Call) error { return listHash(c, false, true) }, "key", "List the values of a hash."),
		row("hrandfield", -2, readonly, hrandfield, "key [count [WITHVALUES]]", "Pick fields of a hash at random."),
		row("hscan", -3, readonly, hscan, "key cursor [MATCH pattern] [COUNT count]", "List the fields and values of a hash, a few at a time."),
	}
}

func putFields(c *Call) (added int, err error) {
	if len(c.args)%2 == 1 {
		return 0, wrongArity(c.cmd)
	}
	h, err := c.EnsureHash(c.Arg(1))
	if err != nil {
		return 0, err
	}
	for i := 2; i < len(c.args); i += 2 {
		if h.Put(c.Arg(i), c.Arg(i+1)) {
			added++
		}
	}
	return added, nil
}

func hset(c *Call) error {
	added, err := putFields(c)
	c.Reply.Int(added)
	return err
}

func hmset(c *Call) error {
	_, err := putFields(c)
	c.Reply.OK()
	return err
}

// field reads the field that the first two arguments name.
func (c *Call) field() (value []byte, found bool, err error) {
	h, err := c.Hash(c.Arg(1))
	value, found = h.Get(c.Arg(2))
	return value, found, err
}

// setField sets the field that the first two arguments name.
func (c *Call) setField(value []byte) error {
	h, err := c.EnsureHash(c.Arg(1))
	if err == nil {
		h.Put(c.Arg(2), value)
	}
	return err
}

func hsetnx(c *Call) error {
	_, found, err := c.field()
	if c.Reply.Bit(!found); err != nil || found {
		return err
	}
	return c.setField(c.Arg(3))
}

func hincrby(c *Call) error {
	delta, err := c.Int(3)
	if err != nil {
		return err
	}
	value, found, err := c.field()
	if err != nil {
		return err
	}
	n, ok := resp.ParseInt(value)
	if found && !ok {
		return replyError("ERR hash value is not an integer")
	}
	if overflows(n, delta) {
		return errOverflow
	}
	n += int64(delta)
	c.Reply.Int64(n)
	return c.setField(new(intText).format(n))
}

func hincrbyfloat(c *Call) error {
	delta, ok := longdouble.Parse(c.Arg(3))
	if !ok {
		return errNotFloat
	}
	if delta.IsInf() {
		return replyError("ERR value is NaN or Infinity")
	}
	value, found, err := c.field()
	if err != nil {
		return err
	}
	n, ok := longdouble.Parse(value)
	if found && !ok {
		return replyError("ERR hash value is not a float")
	}
	sum, ok := longdouble.Sum(n, delta)
	if !ok {
		return errNotFinite
	}
	c.Reply.Bulk(sum)
	return c.setField(sum)
}

func hdel(c *Call) error {
	h, err := c.Hash(c.Arg(1))
	c.removeMembers(h.Table)
	return err
}

func hget(c *Call) error {
	value, found, err := c.field()
	c.Reply.BulkOrNull(value, found)
	return err
}

func hmget(c *Call) error {
	h, err := c.Hash(c.Arg(1))
	if err != nil {
		return err
	}
	start := len(c.Reply.Buf)
	c.Reply.Array(len(c.args) - 2)
	for _, field := range c.args[2:] {
		if err := c.replyRoom(start); err != nil {
			return err
		}
		c.Reply.BulkOrNull(h.Get(field))
	}
	return nil
}

func hexists(c *Call) error {
	_, found, err := c.field()
	c.Reply.Bit(found)
	return err
}

func hstrlen(c *Call) error {
	value, _, err := c.field()
	c.Reply.Int(len(value))
	return err
}

func hlen(c *Call) error {
	h, err := c.Hash(c.Arg(1))
	c.Reply.Int(h.Len())
	return err
}

func listHash(c *Call, fields, values bool) error {
	h, err := c.Hash(c.Arg(1))
	if err != nil {
		return err
	}
	if err := c.offLoop(h.Len()); err != nil {
		return err
	}
	if fields && values {
		c.Reply.Map(h.Len())
	} else {
		c.Reply.Array(h.Len())
	}
	for field, value := range h.Entries() {
		if fields {
			c.Reply.Bulk(field)
		}
		if values {
			c.Reply.Bulk(value)
		}
	}
	return nil
}

func hrandfield(c *Call) error {
	h, wrongType := c.Hash(c.Arg(1))
	if len(c.args) == 2 {
		c.replyRandom(h.Table)
		return wrongType
	}
	count, pairs, err := c.pickCount("withvalues")
	if err := cmp.Or(err, wrongType); err != nil {
		return err
	}
	return c.replyPicks(h.Table, count, pairs)
}

func hscan(c *Call) error {
	h, wrongType := c.Hash(c.Arg(1))
	return c.scanMembers(h.Scan, h.Len(), true, wrongType)
}
