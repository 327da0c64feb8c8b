package command

import (
	"math"
	"slices"

	"quern/internal/keyspace"
	"quern/internal/stream"
	"quern/resp"
)

func streamReadCommands() []command {
	return []command{
		{
			name: "xlen", arity: 2, flags: readonly, keys: oneKey, run: xlen,
			syntax: "key", summary: "Count the entries of a stream.",
		},
		{
			name: "xrange", arity: -4, flags: readonly, keys: oneKey, run: func(c *Call) error { return xrange(c, ascending) },
			syntax: "key start end [COUNT count]", summary: "Read a range of a stream, oldest first.",
		},
		{
			name: "xrevrange", arity: -4, flags: readonly, keys: oneKey, run: func(c *Call) error { return xrange(c, descending) },
			syntax: "key end start [COUNT count]", summary: "Read a range of a stream, newest first.",
		},
		{
			name: "xread", arity: -4, flags: readonly | blocking, keys: keySpec{find: xreadKeys}, run: xread,
			syntax:  "[COUNT count] [BLOCK milliseconds] STREAMS key [key ...] id [id ...]",
			summary: "Read the entries that follow given IDs in several streams, waiting for some if asked to.",
		},
	}
}

func xlen(c *Call) error {
	s, err := c.Stream(c.Arg(1))
	if err != nil {
		return err
	}
	c.Reply.Int(s.Len())
	return nil
}

func (c *Call) replyEntry(e stream.Entry) {
	c.Reply.Array(2)
	c.replyID(e.ID)
	c.Reply.Array(e.Len())
	for field := range e.Fields() {
		c.Reply.Bulk(field)
	}
}

// replyEntries replies with at most count entries from low to high, or with all if count is zero.
func (c *Call) replyEntries(s keyspace.Stream, low, high stream.ID, dir direction, count int) error {
	start, n := len(c.Reply.Buf), 0
	for e := range s.Range(low, high, dir == descending) {
		// How many there are is not known beforehand, so a long reply starts again.
		if err := c.offLoop(n); err != nil {
			return err
		}
		c.replyEntry(e)
		if n++; n == count {
			break
		}
	}
	c.Reply.ArrayAt(start, n)
	return nil
}

func xrange(c *Call, dir direction) error {
	start, end := c.Arg(2), c.Arg(3)
	if dir == descending {
		start, end = end, start
	}
	low, high, err := parseIDRange(start, end)
	count := math.MaxInt
	for i := 4; i < len(c.args) && err == nil; i += 2 {
		if !is(c.Arg(i), "count") || i+1 == len(c.args) {
			return errSyntax
		}
		count, err = c.Int(i + 1)
	}
	if err != nil {
		return err
	}
	switch s, err := c.Stream(c.Arg(1)); {
	case err != nil:
		return err
	case !s.Exists():
		c.Reply.Array(0)
	case count <= 0:
		c.Reply.NullArray()
	default:
		return c.replyEntries(s, low, high, dir, count)
	}
	return nil
}

// xreadKeys relies on every option before STREAMS having one value.
func xreadKeys(args [][]byte) (positions []int) {
	for i := 1; i < len(args); i += 2 {
		if is(args[i], "streams") {
			for j := range (len(args) - i - 1) / 2 {
				positions = append(positions, i+1+j)
			}
			break
		}
	}
	return positions
}

// wokenReadCount bounds the reply to a reader that waited and gave no COUNT, as in Redis.
const wokenReadCount = 1000

type xreadRequest struct {
	keys, ids [][]byte
	count     int // zero for all
	blocks    bool
	deadline  int64
}

func (r *xreadRequest) parse(c *Call) (err error) {
	const needsGroup = " option is only supported by XREADGROUP. You called XREAD instead."
	for i := 1; i < len(c.args) && err == nil; i += 2 {
		switch arg, rest := c.Arg(i), c.args[i+1:]; {
		case is(arg, "noack"):
			return replyError("ERR The NOACK" + needsGroup)
		case is(arg, "group") && len(rest) >= 2:
			return replyError("ERR The GROUP" + needsGroup)
		case len(rest) == 0:
			return errSyntax
		case is(arg, "count"):
			r.count, err = c.Int(i + 1)
			r.count = max(r.count, 0)
		case is(arg, "block") && c.scripted:
			return errorf("ERR %s command is not allowed with BLOCK option from scripts", c.Arg(0))
		case is(arg, "block"):
			r.blocks = true
			r.deadline, err = c.deadlineInMillis(i + 1)
		case !is(arg, "streams"):
			return errSyntax
		case len(rest)%2 != 0:
			return replyError("ERR Unbalanced XREAD list of streams: for each stream key an ID or '$' must be specified.")
		default:
			r.keys, r.ids = rest[:len(rest)/2], rest[len(rest)/2:]
			return nil
		}
	}
	if err == nil {
		err = errSyntax
	}
	return err
}

// deadlineInMillis is Deadline for a timeout in whole milliseconds.
func (c *Call) deadlineInMillis(i int) (int64, error) {
	millis, ok := resp.ParseInt(c.Arg(i))
	if !ok {
		return 0, replyError("ERR timeout is not an integer or out of range")
	}
	return c.deadlineAfter(float64(millis))
}

// streamTail is the entries of a stream that follow an ID.
type streamTail struct {
	stream keyspace.Stream
	after  stream.ID
}

func (t streamTail) empty() bool { return !t.stream.Exists() || !t.after.Less(t.stream.Top()) }

func (c *Call) streamTail(key, id []byte) (t streamTail, err error) {
	switch t.stream, err = c.Stream(key); {
	case err != nil:
	case string(id) == "$":
		t.after = t.stream.Marks().Last
	case string(id) == ">":
		err = replyError("ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.")
	default:
		t.after, err = parseID(id, 0)
	}
	return t, err
}

func xread(c *Call) error {
	var r xreadRequest
	if err := r.parse(c); err != nil {
		return err
	}
	if c.ready >= 0 && r.count == 0 {
		r.count = wokenReadCount
	}
	tails, ids := make([]streamTail, 0, 4), c.Sources(r.ids)
	for i, key := range c.Sources(r.keys) {
		t, err := c.streamTail(key, ids[i])
		if err != nil {
			return err
		}
		tails = append(tails, t)
	}
	switch {
	case slices.ContainsFunc(tails, func(t streamTail) bool { return !t.empty() }):
		return c.replyTails(slices.DeleteFunc(tails, streamTail.empty), r.count)
	case r.blocks && c.CanBlock():
		return r.block(c, tails)
	}
	c.Reply.NullArray()
	return nil
}

func (c *Call) replyTails(tails []streamTail, count int) error {
	start := len(c.Reply.Buf)
	c.Reply.Keyed(len(tails))
	for _, t := range tails {
		if err := c.replyRoom(start); err != nil {
			return err
		}
		c.Reply.Key(t.stream.Name())
		low, _ := t.after.Next()
		if err := c.replyEntries(t.stream, low, stream.MaxID(), ascending, count); err != nil {
			return err
		}
	}
	return nil
}

// block parks the command with its IDs spelt out, since $ will mean another when it wakes.
func (r *xreadRequest) block(c *Call, tails []streamTail) error {
	given := c.args
	defer func() { c.args = given }()
	if c.ready < 0 {
		c.args = slices.Clone(given[:len(given)-len(r.ids)])
		for _, t := range tails {
			c.args = append(c.args, t.after.Append(nil))
		}
	}
	return c.Block(Wait{Type: keyspace.TypeStream, Keys: r.keys, Deadline: r.deadline, Picky: true})
}
