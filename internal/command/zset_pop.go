package command

import "quern/internal/keyspace"

func zsetPopCommands() []command {
	pops := func(name string, dir direction, summary string) command {
		return command{
			name: name, arity: -2, flags: write, keys: oneKey, syntax: "key [count]", summary: summary,
			run: func(c *Call) error { return zpop(c, dir) },
		}
	}
	waits := func(name string, dir direction, summary string) command {
		return command{
			name: name, arity: -3, flags: write | blocking | noScript, keys: keySpec{first: 1, last: -2, step: 1},
			syntax: "key [key ...] timeout", summary: summary,
			run: func(c *Call) error { return bzpop(c, dir) },
		}
	}
	return []command{
		pops("zpopmin", ascending, "Take the members with the lowest scores."),
		pops("zpopmax", descending, "Take the members with the highest scores."),
		waits("bzpopmin", ascending, "Take the lowest member of the first sorted set that has one, waiting if none has."),
		waits("bzpopmax", descending, "Take the highest member of the first sorted set that has one, waiting if none has."),
		{
			name: "zmpop", arity: -4, flags: write, keys: keySpec{count: 1}, run: func(c *Call) error { return zmpop(c, 1) },
			syntax: "numkeys key [key ...] MIN|MAX [COUNT count]", summary: "Take members from the first sorted set that has any.",
		},
		{
			name: "bzmpop", arity: -5, flags: write | blocking, keys: keySpec{count: 2}, run: func(c *Call) error { return zmpop(c, 2) },
			syntax: "timeout numkeys key [key ...] MIN|MAX [COUNT count]", summary: "Take members from the first sorted set that has any, waiting if none has.",
		},
	}
}

// firstZSet returns the first of the sorted sets that exists.
func (c *Call) firstZSet(keys [][]byte) (keyspace.ZSet, error) {
	for _, key := range c.Sources(keys) {
		if z, err := c.ZSet(key); err != nil || z.Exists() {
			return z, err
		}
	}
	return keyspace.ZSet{}, nil
}

// popMembers takes n members, which z has. It replies with each and its score,
// after a call of before if that is set.
func (c *Call) popMembers(z keyspace.ZSet, dir direction, n int, before func()) error {
	if err := c.offLoop(n); err != nil {
		return err
	}
	s := zspan{z, 0, z.Len()}.page(dir, 0, n)
	for e := range z.Range(s.lo, s.hi, dir == descending) {
		if before != nil {
			before()
		}
		c.replyScored(e)
	}
	z.Remove(s.lo, s.hi)
	return nil
}

func zpop(c *Call, dir direction) (err error) {
	count, counted := 1, len(c.args) == 3
	if len(c.args) > 3 {
		return errSyntax
	}
	if counted {
		if count, err = c.IntAtLeast(2, 0, errNotPositive); err != nil {
			return err
		}
	}
	z, err := c.ZSet(c.Arg(1))
	if err != nil {
		return err
	}
	if count = min(count, z.Len()); counted {
		c.Reply.Pairs(count)
		return c.popMembers(z, dir, count, c.Reply.Pair)
	}
	c.Reply.Array(2 * count)
	return c.popMembers(z, dir, count, nil)
}

func bzpop(c *Call, dir direction) error {
	last := len(c.args) - 1
	deadline, err := c.Deadline(last)
	if err != nil {
		return err
	}
	switch z, err := c.firstZSet(c.args[1:last]); {
	case err != nil:
		return err
	case z.Exists():
		c.Reply.Array(3)
		c.Reply.BulkString(z.Name())
		return c.popMembers(z, dir, 1, nil)
	case c.CanBlock():
		return c.Block(Wait{Type: keyspace.TypeZSet, Keys: c.args[1:last], Deadline: deadline})
	}
	c.Reply.NullArray()
	return nil
}

func zmpop(c *Call, numkeysAt int) error {
	dir := ascending
	keys, count, err := c.multiPopArgs(numkeysAt, func(i int) error {
		if is(c.Arg(i), "max") {
			dir = descending
		} else if !is(c.Arg(i), "min") {
			return errSyntax
		}
		return nil
	})
	var deadline int64
	if err == nil && c.cmd.is(blocking) {
		deadline, err = c.Deadline(1)
	}
	if err != nil {
		return err
	}
	switch z, err := c.firstZSet(keys); {
	case err != nil:
		return err
	case z.Exists():
		count = min(count, z.Len())
		c.Reply.Array(2)
		c.Reply.BulkString(z.Name())
		c.Reply.Array(count)
		return c.popMembers(z, dir, count, func() { c.Reply.Array(2) })
	case c.cmd.is(blocking) && c.CanBlock():
		return c.Block(Wait{Type: keyspace.TypeZSet, Keys: keys, Deadline: deadline})
	}
	c.Reply.NullArray()
	return nil
}
