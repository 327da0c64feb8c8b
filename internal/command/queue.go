package command

import (
	"bytes"
	"errors"
	"math"

	"quern/internal/keyspace"
	"quern/internal/list"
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

// maxMillis keeps any time that a client gives far from overflow. It is in the year 10,000 or so.
const maxMillis = 1 << 48

// millis parses argument i, named for its errors, as fractional seconds.
func (c *Call) millis(i int, name string, mayBeZero bool) (int64, error) {
	seconds, ok := parseFloat(c.Arg(i))
	if !ok || seconds < 0 || seconds == 0 && !mayBeZero {
		want := "more than zero"
		if mayBeZero {
			want = "zero or more"
		}
		return 0, errorf("ERR invalid %s '%s': want a number of seconds, %s", name, clip(c.Arg(i), 32), want)
	}
	if seconds*1000 > maxMillis {
		return 0, errorf("ERR invalid %s '%s': too large; times are in seconds, not milliseconds", name, clip(c.Arg(i), 32))
	}
	if seconds == 0 {
		return 0, nil
	}
	return max(1, int64(math.Round(seconds*1000))), nil
}

// positive parses argument i, named for its errors, as a count.
func (c *Call) positive(i int, name string) (int, error) {
	n, err := c.IntAtLeast(i, 1, errNotPositive)
	if err != nil {
		return 0, errorf("ERR invalid %s '%s': want an integer, more than zero", name, clip(c.Arg(i), 32))
	}
	return n, nil
}

func (c *Call) namedEnd(i int) (list.End, error) {
	end, err := c.End(i)
	if err != nil {
		return 0, errorf("ERR invalid end '%s': want LEFT or RIGHT", clip(c.Arg(i), 32))
	}
	return end, nil
}

// blockOption parses the value of BLOCK, and returns a deadline for a Wait.
func (c *Call) blockOption(i int) (int64, error) {
	timeout, err := c.millis(i, "BLOCK", true)
	if timeout == 0 {
		return 0, err
	}
	return c.Now + timeout + 1, nil
}

// option is a keyword and how many arguments follow it.
type option struct {
	name   string // in lower case
	values int
}

// options reads keywords from argument i on, each at most once, and sets at[n] to
// the position of the first value of known[n]. Its errors name the argument.
func (c *Call) options(i int, known []option, at []int) error {
next:
	for i < len(c.args) {
		for n, o := range known {
			switch {
			case !is(c.Arg(i), o.name):
				continue
			case at[n] != 0:
				return errorf("ERR syntax error: %s is given twice", bytes.ToUpper(c.Arg(i)))
			case i+o.values >= len(c.args):
				return errorf("ERR syntax error: %s lacks a value", bytes.ToUpper(c.Arg(i)))
			}
			at[n], i = i+1, i+1+o.values
			continue next
		}
		return errorf("ERR syntax error: unknown option '%s'", clip(c.Arg(i), 32))
	}
	return nil
}

// countOption parses an optional "COUNT n" from argument i on.
func (c *Call) countOption(i, otherwise int) (int, error) {
	var at [1]int
	if err := c.options(i, []option{{"count", 1}}, at[:]); err != nil || at[0] == 0 {
		return otherwise, err
	}
	return c.positive(at[0], "COUNT")
}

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
