package command

import (
	"quern/internal/keyspace"
	"quern/internal/list"
	"quern/internal/queue"
)

func moveCommands() []command {
	return []command{
		{
			name: "lmove", arity: 5, flags: write, keys: twoKeys, run: lmove,
			syntax: "source destination LEFT|RIGHT LEFT|RIGHT", summary: "Move an element from an end of one list to an end of another.",
		},
		{
			name: "blmove", arity: 6, flags: write | blocking | noScript, keys: twoKeys, run: lmove,
			syntax: "source destination LEFT|RIGHT LEFT|RIGHT timeout", summary: "Move an element between lists, waiting for one if need be.",
		},
		{
			name: "lmovem", arity: -5, flags: write, keys: twoKeys, run: lmovem,
			syntax: "source destination LEFT|RIGHT LEFT|RIGHT [COUNT|EXACTLY count OBO|BULK]", summary: "Move several elements between lists at once.",
		},
		{
			name: "blmovem", arity: -6, flags: write | blocking, keys: twoKeys, run: lmovem,
			syntax: "source destination LEFT|RIGHT LEFT|RIGHT timeout [COUNT|EXACTLY count OBO|BULK]", summary: "Move several elements between lists at once, waiting for them if need be.",
		},
		{
			name: "rpoplpush", arity: 3, flags: write, keys: twoKeys, run: rpoplpush, replacedBy: "LMOVE source destination RIGHT LEFT",
			syntax: "source destination", summary: "Move an element from the right of one list to the left of another.",
		},
		{
			name: "brpoplpush", arity: 4, flags: write | blocking | noScript, keys: twoKeys, run: rpoplpush, replacedBy: "BLMOVE source destination RIGHT LEFT timeout",
			syntax: "source destination timeout", summary: "Move an element from the right of one list to the left of another, waiting for one if need be.",
		},
	}
}

func rpoplpush(c *Call) error {
	return move(c, moveArgs{Move: queue.Move{From: list.Right, To: list.Left, Count: 1}}, 3)
}

func lmove(c *Call) error {
	a, err := parseEnds(c)
	if err != nil {
		return err
	}
	return move(c, a, 5)
}

func lmovem(c *Call) error {
	a, err := parseEnds(c)
	if err != nil {
		return err
	}
	at := 5
	if c.cmd.is(blocking) {
		at++
	}
	switch a.batch = true; len(c.args) - at {
	case 0:
	case 3:
		if a.exactly = is(c.Arg(at), "exactly"); !a.exactly && !is(c.Arg(at), "count") {
			return errSyntax
		}
		if a.Count, err = c.IntAtLeast(at+1, 1, errCount); err != nil {
			return err
		}
		if a.Bulk = is(c.Arg(at+2), "bulk"); !a.Bulk && !is(c.Arg(at+2), "obo") {
			return errSyntax
		}
	default:
		return errSyntax
	}
	return move(c, a, 5)
}

type moveArgs struct {
	queue.Move
	batch   bool // the reply is an array
	exactly bool
}

func parseEnds(c *Call) (a moveArgs, err error) {
	if a.From, err = c.End(3); err == nil {
		a.To, err = c.End(4)
	}
	a.Count = 1
	return a, err
}

// move is every move command. Those that block have a timeout at timeoutAt.
func move(c *Call, a moveArgs, timeoutAt int) (err error) {
	var deadline int64
	if c.cmd.is(blocking) {
		if deadline, err = c.Deadline(timeoutAt); err != nil {
			return err
		}
	}
	var source, destination queue.Queue
	switch ready, err := c.firstReady(&source, c.args[1:2]); {
	case err != nil:
		return err
	case ready && (!a.exactly || source.Ready() >= a.Count):
	case c.cmd.is(blocking) && c.CanBlock():
		return c.Block(Wait{Type: keyspace.TypeList, Keys: c.args[1:2], Deadline: deadline, Picky: a.exactly})
	case a.batch:
		c.Reply.NullArray()
		return nil
	default:
		c.Reply.Null()
		return nil
	}
	a.Count = min(a.Count, source.Ready())
	if err := c.moveJobs(&source, &destination, c.Arg(2), a.Move); err != nil {
		return err
	}
	if a.batch {
		c.Reply.Array(a.Count)
	}
	from := (destination.Len() - a.Count) * int(a.To)
	destination.WalkRange(from, from+a.Count, func(e *list.Entry) { c.Reply.Bulk(e.Value) })
	return nil
}

// moveJobs opens the destination, and moves jobs to it.
func (c *Call) moveJobs(source, destination *queue.Queue, name []byte, m queue.Move) error {
	if err := c.offLoop(m.Count); err != nil {
		return err
	}
	if err := c.Reach(name); err != nil {
		return err
	}
	if err := c.Queue(destination, name); err != nil {
		return err
	}
	return source.MoveTo(destination, m)
}
