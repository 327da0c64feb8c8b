package command

import (
	"errors"
	"math"

	"quern/internal/keyspace"
	"quern/internal/queue"
)

func queueCommands() []command {
	pauses := func(name string, paused bool, summary string) command {
		return command{
			name: name, arity: 2, flags: write, keys: oneKey, syntax: "key", summary: summary,
			run: func(c *Call) error { return qpause(c, paused) },
		}
	}
	return []command{
		{
			name: "qpush", arity: -4, flags: write | grows | blocking, keys: oneKey, run: qpush,
			syntax:  "key LEFT|RIGHT element [DELAY seconds|AT unix-time] [UNIQUE id seconds] [BLOCK seconds]",
			summary: "Push a job: later, at most once for an id, or when the queue has room.",
		},
		pauses("qpause", true, "Make pops and moves find a queue empty."),
		pauses("qresume", false, "Let pops and moves take from a paused queue again."),
		{
			name: "qredrive", arity: -2, flags: write | reaches, keys: oneKey, run: qredrive,
			syntax: "key [COUNT count]", summary: "Move a queue's dead letters back to it, oldest first.",
		},
	}
}

// Queue opens the list with a name for a push, pop or move.
func (c *Call) Queue(q *queue.Queue, name []byte) error { return q.Open(c.engine.queues, c.Tx, name) }

type qpushArgs struct {
	job      queue.Delayed
	unique   queue.Unique
	blocks   bool
	deadline int64
}

func parseQpush(c *Call) (a qpushArgs, err error) {
	var at [4]int
	if a.job.End, err = c.namedEnd(2); err == nil {
		err = c.options(4, []option{{"delay", 1}, {"at", 1}, {"unique", 2}, {"block", 1}}, at[:])
	}
	switch delay, when := at[0], at[1]; {
	case err != nil:
	case delay != 0 && when != 0:
		err = replyError("ERR syntax error: DELAY and AT cannot both be given")
	case delay != 0:
		a.job.Due, err = c.millis(delay, "DELAY", true)
		a.job.Due += c.Now
	case when != 0:
		a.job.Due, err = c.millis(when, "AT", true)
	}
	if unique := at[2]; err == nil && unique != 0 {
		a.unique.ID = c.Arg(unique)
		a.unique.Window, err = c.millis(unique+1, "UNIQUE", false)
	}
	if a.blocks = at[3] != 0; err == nil && a.blocks {
		a.deadline, err = c.blockOption(at[3])
	}
	a.job.Job = c.Arg(3)
	return a, err
}

func qpush(c *Call) error {
	a, err := parseQpush(c)
	if err != nil {
		return err
	}
	var q queue.Queue
	if err := c.Queue(&q, c.Arg(1)); err != nil {
		return err
	}
	pushed, err := q.Schedule(a.job, a.unique)
	if errors.Is(err, queue.ErrFull) && a.blocks && c.CanBlock() {
		return c.Block(Wait{Type: keyspace.TypeNone, Keys: c.args[1:2], Deadline: a.deadline, Timeout: err})
	}
	c.Reply.Bit(pushed)
	return err
}

func qpause(c *Call, paused bool) error {
	var q queue.Queue
	if err := c.Queue(&q, c.Arg(1)); err != nil && paused {
		return err
	}
	if paused && !q.Exists() { // else there would be no end to the names that can be paused
		if err := c.engine.refuses(write | grows); err != nil {
			return err
		}
	}
	q.SetPaused(paused)
	c.Reply.OK()
	return nil
}

func qredrive(c *Call) error {
	limit, err := c.countOption(2, math.MaxInt)
	if err != nil {
		return err
	}
	var q queue.Queue
	if err := c.Queue(&q, c.Arg(1)); err != nil {
		return err
	}
	if err := c.offLoop(limit); err != nil {
		return err
	}
	n, err := q.Redrive(limit)
	c.Reply.Int(n)
	return err
}
