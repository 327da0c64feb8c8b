package command

import (
	"strconv"

	"quern/internal/queue"
)

func policyCommands() []command {
	const reads, writes = readonly | everyShard, write | everyShard
	return []command{
		{name: "qpolicy", arity: -2, summary: "Set the rules for queues.", subs: []command{
			{
				name: "set", arity: -3, flags: writes, run: qpolicySet,
				syntax:  "pattern [LEASE seconds] [MAXDELIVERIES count] [DEADLETTER key] [MAXLEN count]",
				summary: "Replace the policy for a key or a glob.",
			},
			{name: "get", arity: 3, flags: reads, run: qpolicyGet, syntax: "pattern", summary: "Show the policy that has this pattern."},
			{name: "del", arity: 3, flags: writes, run: qpolicyDel, syntax: "pattern", summary: "Delete the policy that has this pattern."},
			{name: "list", arity: 2, flags: reads, run: qpolicyList, summary: "Show every policy of the database."},
		}},
	}
}

func qpolicySet(c *Call) error {
	p := &queue.Policy{Pattern: string(c.Arg(2))}
	var at [4]int
	err := c.options(3, []option{{"lease", 1}, {"maxdeliveries", 1}, {"maxlen", 1}, {"deadletter", 1}}, at[:])
	if err == nil && at[0] != 0 {
		p.Lease, err = c.millis(at[0], "LEASE", false)
	}
	if err == nil && at[1] != 0 {
		p.MaxDeliveries, err = c.positive(at[1], "MAXDELIVERIES")
	}
	if err == nil && at[2] != 0 {
		p.MaxLen, err = c.positive(at[2], "MAXLEN")
	}
	if err == nil && at[3] != 0 {
		if p.DeadLetter = string(c.Arg(at[3])); p.DeadLetter == "" || p.DeadLetter == p.Pattern {
			err = replyError("ERR invalid DEADLETTER: want a key that is neither empty nor the queue itself")
		}
	}
	if err != nil {
		return err
	}
	c.Reply.OK()
	return c.engine.queues.SetPolicy(c.Tx, p)
}

func qpolicyGet(c *Call) error {
	if p := c.engine.queues.Policy(c.Tx, c.Arg(2)); p != nil {
		replyPolicy(c, p)
	} else {
		c.Reply.Null()
	}
	return nil
}

func qpolicyDel(c *Call) error {
	c.Reply.Bit(c.engine.queues.DeletePolicy(c.Tx, c.Arg(2)))
	return nil
}

func qpolicyList(c *Call) error {
	policies := c.engine.queues.Policies(c.Tx)
	c.Reply.Array(len(policies))
	for _, p := range policies {
		replyPolicy(c, p)
	}
	return nil
}

func replyPolicy(c *Call, p *queue.Policy) {
	c.Reply.Map(5)
	c.Reply.TextField("pattern", p.Pattern)
	c.Reply.TextField("lease", strconv.FormatFloat(float64(p.Lease)/1000, 'f', -1, 64))
	c.Reply.IntField("maxdeliveries", p.MaxDeliveries)
	c.Reply.BulkString("deadletter")
	c.Reply.TextOrNull(p.DeadLetter)
	c.Reply.IntField("maxlen", p.MaxLen)
}
