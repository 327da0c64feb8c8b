package command

import (
	"quern/internal/keyspace"
	"quern/internal/list"
)

func moveCommands() []command {
	return []command{
		{
			name: "lmove", arity: 5, flags: write, keys: twoKeys, run: lmove,
			syntax: "source destination LEFT|RIGHT LEFT|RIGHT", summary: "Move an element from an end of one list to an end of another.",
		},
		{
			name: "blmove", arity: 6, flags: write | blocking, keys: twoKeys, run: lmove,
			syntax: "source destination LEFT|RIGHT LEFT|RIGHT timeout", summary: "Move an element between lists, waiting for one if need be.",
		},
		{
			name: "rpoplpush", arity: 3, flags: write, keys: twoKeys, run: rpoplpush, replacedBy: "LMOVE source destination RIGHT LEFT",
			syntax: "source destination", summary: "Move an element from the right of one list to the left of another.",
		},
		{
			name: "brpoplpush", arity: 4, flags: write | blocking, keys: twoKeys, run: rpoplpush, replacedBy: "BLMOVE source destination RIGHT LEFT timeout",
			syntax: "source destination timeout", summary: "Move an element from the right of one list to the left of another, waiting for one if need be.",
		},
	}
}

func rpoplpush(c *Call) error { return move(c, list.Right, list.Left) }

func lmove(c *Call) error {
	from, err := c.End(3)
	if err != nil {
		return err
	}
	to, err := c.End(4)
	if err != nil {
		return err
	}
	return move(c, from, to)
}

func move(c *Call, from, to list.End) (err error) {
	var deadline int64
	if c.cmd.is(blocking) {
		if deadline, err = c.Deadline(len(c.args) - 1); err != nil {
			return err
		}
	}
	source, err := c.firstReady(c.args[1:2])
	switch {
	case err != nil:
		return err
	case source.Exists():
	case c.cmd.is(blocking) && c.CanBlock():
		return c.Block(Wait{Type: keyspace.TypeList, Keys: c.args[1:2], Deadline: deadline})
	default:
		c.Reply.Null()
		return nil
	}
	if err := c.Reach(c.Arg(2)); err != nil {
		return err
	}
	e, err := source.Peek(from)
	if err != nil {
		return err
	}
	destination, err := c.EnsureList(c.Arg(2))
	if err != nil {
		return err
	}
	c.Reply.Bulk(e.Value)
	value := c.Reply.Buf[len(c.Reply.Buf)-2-len(e.Value) : len(c.Reply.Buf)-2]
	destination.Push(to, value, list.Tag{})
	source.Drop(from, 1)
	return nil
}
