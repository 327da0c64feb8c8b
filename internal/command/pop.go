package command

import (
	"quern/internal/keyspace"
	"quern/internal/list"
)

func popCommands() []command {
	pops := func(name string, end list.End, summary string) command {
		return command{
			name: name, arity: -2, flags: write, keys: oneKey, syntax: "key [count]", summary: summary,
			run: func(c *Call) error { return pop(c, end) },
		}
	}
	waits := func(name string, end list.End, summary string) command {
		return command{
			name: name, arity: -3, flags: write | blocking, keys: keySpec{first: 1, last: -2, step: 1},
			syntax: "key [key ...] timeout", summary: summary,
			run: func(c *Call) error { return blockingPop(c, end) },
		}
	}
	return []command{
		pops("lpop", list.Left, "Take elements from the left of a list."),
		pops("rpop", list.Right, "Take elements from the right of a list."),
		waits("blpop", list.Left, "Take the leftmost element of the first list that has one, waiting if none has."),
		waits("brpop", list.Right, "Take the rightmost element of the first list that has one, waiting if none has."),
		{
			name: "lmpop", arity: -4, flags: write, keys: keySpec{count: 1}, run: func(c *Call) error { return multiPop(c, 1) },
			syntax: "numkeys key [key ...] LEFT|RIGHT [COUNT count]", summary: "Take elements from the first list that has any.",
		},
		{
			name: "blmpop", arity: -5, flags: write | blocking, keys: keySpec{count: 2}, run: func(c *Call) error { return multiPop(c, 2) },
			syntax: "timeout numkeys key [key ...] LEFT|RIGHT [COUNT count]", summary: "Take elements from the first list that has any, waiting if none has.",
		},
	}
}

// firstReady returns the first of the lists that has something to take.
func (c *Call) firstReady(keys [][]byte) (keyspace.List, error) {
	for _, key := range c.Sources(keys) {
		if l, err := c.List(key); err != nil || l.Exists() {
			return l, err
		}
	}
	return keyspace.List{}, nil
}

// popOne takes an element and replies with it.
func (c *Call) popOne(l keyspace.List, end list.End) error {
	e, err := l.Peek(end)
	if err != nil {
		return err
	}
	c.Reply.Bulk(e.Value)
	l.Drop(end, 1)
	return nil
}

// popMany takes up to n elements and replies with an array of them.
func (c *Call) popMany(l keyspace.List, end list.End, n int) error {
	n = min(n, l.Len())
	if err := c.offLoop(n); err != nil {
		return err
	}
	if err := l.FetchEnd(end, n); err != nil {
		return err
	}
	c.Reply.Array(n)
	left := n
	l.Walk((l.Len()-1)*int(end), end, func(e *list.Entry) bool {
		if left--; left >= 0 {
			c.Reply.Bulk(e.Value)
		}
		return left > 0
	})
	l.Drop(end, n)
	return nil
}

func pop(c *Call, end list.End) (err error) {
	count := -1
	if len(c.args) > 3 {
		return wrongArity(c.cmd)
	}
	if len(c.args) == 3 {
		if count, err = c.IntAtLeast(2, 0, errNotPositive); err != nil {
			return err
		}
	}
	switch l, err := c.firstReady(c.args[1:2]); {
	case err != nil:
		return err
	case l.Exists() && count < 0:
		return c.popOne(l, end)
	case l.Exists():
		return c.popMany(l, end, count)
	case count < 0:
		c.Reply.Null()
	default:
		c.Reply.NullArray()
	}
	return nil
}

func blockingPop(c *Call, end list.End) error {
	last := len(c.args) - 1
	deadline, err := c.Deadline(last)
	if err != nil {
		return err
	}
	switch l, err := c.firstReady(c.args[1:last]); {
	case err != nil:
		return err
	case l.Exists():
		c.Reply.Array(2)
		c.Reply.BulkString(l.Name())
		return c.popOne(l, end)
	case c.CanBlock():
		return c.Block(Wait{Type: keyspace.TypeList, Keys: c.args[1:last], Deadline: deadline})
	}
	c.Reply.NullArray()
	return nil
}

// multiPopArgs parses "numkeys key [key ...] where [COUNT count]" from argument
// at on, and gives parseWhere the position of where.
func (c *Call) multiPopArgs(at int, parseWhere func(i int) error) (keys [][]byte, count int, err error) {
	n, err := c.IntAtLeast(at, 1, errNumKeys)
	if err != nil {
		return nil, 0, err
	}
	if n >= len(c.args)-at-1 {
		return nil, 0, errSyntax
	}
	where := at + 1 + n
	if err := parseWhere(where); err != nil {
		return nil, 0, err
	}
	count, rest := 1, c.args[where+1:]
	if len(rest) >= 2 && is(rest[0], "count") {
		count, err = c.IntAtLeast(where+2, 1, errCount)
		rest = rest[2:]
	}
	if err == nil && len(rest) > 0 {
		err = errSyntax
	}
	return c.args[at+1 : where], count, err
}

func multiPop(c *Call, numkeysAt int) error {
	var end list.End
	keys, count, err := c.multiPopArgs(numkeysAt, func(i int) (err error) {
		end, err = c.End(i)
		return err
	})
	var deadline int64
	if err == nil && c.cmd.is(blocking) {
		deadline, err = c.Deadline(1)
	}
	if err != nil {
		return err
	}
	switch l, err := c.firstReady(keys); {
	case err != nil:
		return err
	case l.Exists():
		c.Reply.Array(2)
		c.Reply.BulkString(l.Name())
		return c.popMany(l, end, count)
	case c.cmd.is(blocking) && c.CanBlock():
		return c.Block(Wait{Type: keyspace.TypeList, Keys: keys, Deadline: deadline})
	}
	c.Reply.NullArray()
	return nil
}
