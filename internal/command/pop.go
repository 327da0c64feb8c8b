package command

import (
	"quern/internal/keyspace"
	"quern/internal/list"
	"quern/internal/queue"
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
			name: name, arity: -3, flags: write | blocking | noScript, keys: keySpec{first: 1, last: -2, step: 1},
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

// firstReady opens the first of the queues that has something to take, if any has.
func (c *Call) firstReady(q *queue.Queue, keys [][]byte) (bool, error) {
	for _, key := range c.Sources(keys) {
		if err := c.Queue(q, key); err != nil || q.Ready() > 0 {
			return err == nil, err
		}
	}
	return false, nil
}

// popOne takes an element and replies with it.
func (c *Call) popOne(q *queue.Queue, end list.End) error {
	e, err := q.Peek(end)
	if err != nil {
		return err
	}
	c.Reply.Bulk(e.Value)
	q.Pop(end, 1)
	return nil
}

// popMany takes up to n elements and replies with an array of them.
func (c *Call) popMany(q *queue.Queue, end list.End, n int) error {
	n = min(n, q.Len())
	if err := c.offLoop(n); err != nil {
		return err
	}
	if err := q.FetchEnd(end, n); err != nil {
		return err
	}
	c.Reply.Array(n)
	q.WalkEnd(end, n, func(e *list.Entry) { c.Reply.Bulk(e.Value) })
	q.Pop(end, n)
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
	var q queue.Queue
	switch ready, err := c.firstReady(&q, c.args[1:2]); {
	case err != nil:
		return err
	case ready && count < 0:
		return c.popOne(&q, end)
	case ready:
		return c.popMany(&q, end, count)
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
	var q queue.Queue
	switch ready, err := c.firstReady(&q, c.args[1:last]); {
	case err != nil:
		return err
	case ready:
		c.Reply.Array(2)
		c.Reply.BulkString(q.Name())
		return c.popOne(&q, end)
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
	var q queue.Queue
	switch ready, err := c.firstReady(&q, keys); {
	case err != nil:
		return err
	case ready:
		c.Reply.Array(2)
		c.Reply.BulkString(q.Name())
		return c.popMany(&q, end, count)
	case c.cmd.is(blocking) && c.CanBlock():
		return c.Block(Wait{Type: keyspace.TypeList, Keys: keys, Deadline: deadline})
	}
	c.Reply.NullArray()
	return nil
}
