package command

import (
	"cmp"
	"slices"

	"quern/internal/queue"
)

func queueInfoCommands() []command {
	return []command{
		{name: "qinfo", arity: 2, flags: readonly | reaches, keys: oneKey, run: qinfo, syntax: "key", summary: "Give a queue's counts, age and totals."},
		{
			name: "qlist", arity: -2, flags: readonly | everyShard, run: qlist,
			syntax: "cursor [MATCH pattern] [COUNT count] [SOURCES]", summary: "List the queues, a few at a time.",
		},
		{
			name: "qpeek", arity: -3, flags: readonly | everyShard | slow, keys: oneKey, run: qpeek,
			syntax: "key INFLIGHT|DELAYED [COUNT count]", summary: "Show a queue's leased or delayed jobs.",
		},
	}
}

func qinfo(c *Call) error {
	var q queue.Queue
	if err := c.Queue(&q, c.Arg(1)); err != nil {
		return err
	}
	info, err := q.Info()
	if err != nil {
		return err
	}
	c.Reply.Map(15)
	c.Reply.IntField("ready", info.Ready)
	c.Reply.IntField("inflight", info.InFlight)
	c.Reply.IntField("delayed", info.Delayed)
	c.Reply.IntField("dead", info.Dead)
	c.Reply.IntField("waiters", info.Waiters)
	c.Reply.BulkString("paused")
	c.Reply.Bit(info.Paused)
	c.Reply.IntField("oldest_age", info.OldestAge)
	c.Reply.IntField("pushed", int(info.Pushed))
	c.Reply.IntField("taken", int(info.Taken))
	c.Reply.IntField("acked", int(info.Acked))
	c.Reply.IntField("redelivered", int(info.Redelivered))
	c.Reply.IntField("memory_bytes", info.Memory)
	c.Reply.IntField("disk_bytes", info.Disk)
	c.Reply.TextField("deadletter", string(q.DeadLetter()))
	if c.Reply.BulkString("policy"); info.Policy == nil {
		c.Reply.Null()
	} else {
		c.Reply.BulkString(info.Policy.Pattern)
	}
	return nil
}

func qlist(c *Call) error {
	cursor, err := c.Cursor(1)
	if err != nil {
		return err
	}
	var at [3]int
	o := scanOptions{count: 10}
	if err = c.options(2, []option{{"match", 1}, {"count", 1}, {"sources", 0}}, at[:]); err == nil && at[1] != 0 {
		o.count, err = c.positive(at[1], "COUNT")
	}
	if err = cmp.Or(err, c.offLoop(o.count)); err != nil {
		return err
	}
	if at[0] != 0 {
		o.pattern = append([]byte{}, c.Arg(at[0])...)
	}
	names, next := c.engine.queues.Scan(c.Tx, cursor, o.count)
	if at[2] != 0 {
		names = c.engine.queues.Sources(c.Tx, names, cursor == 0)
	}
	c.replyScan(next, slices.DeleteFunc(names, func(name string) bool { return !o.matches([]byte(name)) }))
	return nil
}

const maxPeek = 10000

func qpeek(c *Call) error {
	count, err := c.countOption(3, 10)
	if err != nil {
		return err
	}
	if count > maxPeek {
		return errorf("ERR invalid COUNT: want at most %d", maxPeek)
	}
	var q queue.Queue
	switch err := c.Queue(&q, c.Arg(1)); {
	case err != nil:
		return err
	case is(c.Arg(2), "inflight"):
		return peekInFlight(c, &q, count)
	case !is(c.Arg(2), "delayed"):
		return errorf("ERR invalid state '%s': want INFLIGHT or DELAYED", clip(c.Arg(2), 32))
	}
	jobs := q.Delayed(count)
	c.Reply.Array(len(jobs))
	for _, d := range jobs {
		c.Reply.Map(2)
		c.Reply.TextField("element", string(d.Job))
		c.Reply.IntField("due_ms", int(d.Due))
	}
	return nil
}

func peekInFlight(c *Call, q *queue.Queue, count int) error {
	jobs, err := q.InFlight(count)
	if err != nil {
		return err
	}
	c.Reply.Array(len(jobs))
	for _, j := range jobs {
		c.Reply.Map(5)
		c.Reply.TextField("element", string(j.Job))
		c.Reply.TextField("processing", j.Processing)
		c.Reply.IntField("deliveries", int(j.Deliveries))
		c.Reply.BulkString("receipt")
		c.replyReceipt(&j.Lease)
		c.Reply.IntField("deadline_ms", int(j.Deadline))
	}
	return nil
}
