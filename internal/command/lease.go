package command

import (
	"bytes"
	"cmp"

	"quern/internal/keyspace"
	"quern/internal/lease"
	"quern/internal/list"
	"quern/internal/queue"
)

func leaseCommands() []command {
	return []command{
		{
			name: "qtake", arity: -5, flags: write | blocking, keys: keySpec{count: 1, extra: 1}, run: qtake,
			syntax:  "numkeys source [source ...] processing LEFT|RIGHT [COUNT count] [LEASE seconds] [BLOCK seconds]",
			summary: "Move jobs from the first queue that has any to a processing list, under leases.",
		},
		{
			name: "qack", arity: -3, flags: write, keys: oneKey, run: qack,
			syntax: "processing receipt [receipt ...]", summary: "Remove finished jobs from a processing list.",
		},
		{
			name: "qtouch", arity: -3, flags: write, keys: oneKey, run: qtouch,
			syntax: "processing receipt|ELEMENT element [seconds]", summary: "Set a lease to run out some time from now.",
		},
		{
			name: "qnack", arity: -3, flags: write | reaches, keys: oneKey, run: qnack,
			syntax: "processing receipt|ELEMENT element [DELAY seconds]", summary: "Give a leased job back to its queue.",
		},
	}
}

type qtakeArgs struct {
	sources    [][]byte
	processing []byte
	move       queue.Move
	blocks     bool
	deadline   int64
}

func parseQtake(c *Call) (a qtakeArgs, err error) {
	n, err := c.positive(1, "numkeys")
	if err != nil {
		return a, err
	}
	if n > len(c.args)-4 {
		return a, replyError("ERR invalid numkeys: that many sources must be followed by a processing list and LEFT or RIGHT")
	}
	a.sources, a.processing, a.move.Count = c.args[2:2+n], c.Arg(2+n), 1
	var at [3]int
	if a.move.From, err = c.namedEnd(3 + n); err == nil {
		err = c.options(4+n, []option{{"count", 1}, {"lease", 1}, {"block", 1}}, at[:])
	}
	if err == nil && at[0] != 0 {
		a.move.Count, err = c.positive(at[0], "COUNT")
	}
	if err == nil && at[1] != 0 {
		a.move.Lease, err = c.millis(at[1], "LEASE", false)
	}
	if a.blocks = at[2] != 0; err == nil && a.blocks {
		a.deadline, err = c.blockOption(at[2])
	}
	return a, err
}

// takeFrom opens the first source that has a job. It checks the later ones too, so
// that a mistake shows at once, and not on the day that the earlier ones are empty.
func (c *Call) takeFrom(source *queue.Queue, a *qtakeArgs) (wrongType error) {
	for _, name := range c.Sources(a.sources) {
		var q queue.Queue
		switch err := c.Queue(&q, name); {
		case bytes.Equal(name, a.processing):
			return replyError("ERR the processing list cannot also be a source")
		case a.move.Lease == 0 && q.PolicyLease() == 0:
			return errorf("ERR no LEASE for '%s': give the option, or set a policy with QPOLICY", clip(name, 128))
		case source.Ready() == 0 && wrongType == nil:
			*source, wrongType = q, err
		}
	}
	return wrongType
}

func qtake(c *Call) error {
	a, err := parseQtake(c)
	if err != nil {
		return err
	}
	var source, processing queue.Queue
	switch err := c.takeFrom(&source, &a); {
	case err != nil:
		return err
	case source.Ready() > 0:
	case a.blocks && c.CanBlock():
		return c.Block(Wait{Type: keyspace.TypeList, Keys: a.sources, Deadline: a.deadline})
	default:
		c.Reply.NullArray()
		return nil
	}
	from := source.Name()
	if a.move.Count = min(a.move.Count, source.Ready()); a.move.Lease == 0 {
		a.move.Lease = source.PolicyLease()
	}
	if err := c.moveJobs(&source, &processing, a.processing, a.move); err != nil {
		return err
	}
	c.Reply.Array(a.move.Count)
	processing.WalkToEnd(list.Left, a.move.Count, func(e *list.Entry) {
		c.Reply.Array(4)
		c.Reply.BulkString(from)
		c.Reply.Bulk(e.Value)
		c.Reply.Int(int(e.Tag.Deliveries))
		c.replyReceipt(processing.Book().Find(e.Tag.Lease))
	})
	return nil
}

func (c *Call) replyReceipt(l *lease.Lease) {
	var text [40]byte
	c.Reply.Bulk(queue.AppendReceipt(text[:0], l))
}

func qack(c *Call) error {
	if is(c.Arg(2), "element") { // as two malformed receipts it would get 0, and the job would run again
		return replyError("ERR QACK takes only receipts: acknowledge an element with LREM")
	}
	var q queue.Queue
	if err := c.Queue(&q, c.Arg(1)); err != nil {
		return err
	}
	n, err := q.Ack(c.args[2:])
	c.Reply.Int(n)
	return err
}

// afterLease returns the position that follows "receipt" or "ELEMENT element".
func (c *Call) afterLease() (int, error) {
	if !is(c.Arg(2), "element") {
		return 3, nil
	}
	if len(c.args) == 3 {
		return 0, replyError("ERR syntax error: ELEMENT lacks a value")
	}
	return 4, nil
}

// namedLease opens the processing list, and finds the lease that the arguments name, or nil.
func (c *Call) namedLease(q *queue.Queue) (*lease.Lease, error) {
	if err := c.Queue(q, c.Arg(1)); err != nil {
		return nil, err
	}
	if is(c.Arg(2), "element") {
		return q.ByElement(c.Arg(3))
	}
	return q.ByReceipt(c.Arg(2)), nil
}

func qtouch(c *Call) error {
	var length int64
	i, err := c.afterLease()
	if err == nil && i < len(c.args) {
		if length, err = c.millis(i, "lease length", false); err == nil {
			err = c.options(i+1, nil, nil)
		}
	}
	if err != nil {
		return err
	}
	var q queue.Queue
	l, err := c.namedLease(&q)
	if c.Reply.Bit(l != nil); err != nil || l == nil {
		return err
	}
	q.TouchLease(l.ID, c.Now+cmp.Or(length, l.Length))
	return nil
}

func qnack(c *Call) error {
	var delay int64
	var at [1]int
	i, err := c.afterLease()
	if err == nil {
		err = c.options(i, []option{{"delay", 1}}, at[:])
	}
	if err == nil && at[0] != 0 {
		delay, err = c.millis(at[0], "DELAY", true)
	}
	if err != nil {
		return err
	}
	var q queue.Queue
	l, err := c.namedLease(&q)
	if c.Reply.Bit(l != nil); err != nil || l == nil {
		return err
	}
	return q.GiveBack(l, delay)
}
