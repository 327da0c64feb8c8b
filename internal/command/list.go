package command

import (
	"slices"

	"quern/internal/list"
	"quern/internal/queue"
)

func listCommands() []command {
	pushes := func(name string, end list.End, onlyExisting bool, summary string) command {
		return command{
			name: name, arity: -3, flags: write | grows, keys: oneKey, syntax: "key element [element ...]", summary: summary,
			run: func(c *Call) error { return push(c, end, onlyExisting) },
		}
	}
	return []command{
		pushes("lpush", list.Left, false, "Add elements at the left of a list, making it if need be."),
		pushes("rpush", list.Right, false, "Add elements at the right of a list, making it if need be."),
		pushes("lpushx", list.Left, true, "Add elements at the left of a list that exists."),
		pushes("rpushx", list.Right, true, "Add elements at the right of a list that exists."),
		{name: "llen", arity: 2, flags: readonly, keys: oneKey, run: llen, syntax: "key", summary: "Count a list's elements."},
		{name: "lindex", arity: 3, flags: readonly, keys: oneKey, run: lindex, syntax: "key index", summary: "Read the element at an index."},
		{name: "lrange", arity: 4, flags: readonly, keys: oneKey, run: lrange, syntax: "key start stop", summary: "Read the elements between two indexes."},
		{name: "lset", arity: 4, flags: write | grows, keys: oneKey, run: lset, syntax: "key index element", summary: "Replace the element at an index."},
		{name: "ltrim", arity: 4, flags: write, keys: oneKey, run: ltrim, syntax: "key start stop", summary: "Keep only the elements between two indexes."},
		{name: "lrem", arity: 4, flags: write, keys: oneKey, run: lrem, syntax: "key count element", summary: "Remove elements equal to the one given."},
		{
			name: "linsert", arity: 5, flags: write | grows, keys: oneKey, run: linsert,
			syntax: "key BEFORE|AFTER pivot element", summary: "Add an element next to the first that equals the pivot.",
		},
		{
			name: "lpos", arity: -3, flags: readonly, keys: oneKey, run: lpos,
			syntax: "key element [RANK rank] [COUNT count] [MAXLEN length]", summary: "Find the indexes of elements equal to the one given.",
		},
	}
}

func push(c *Call, end list.End, onlyExisting bool) error {
	var q queue.Queue
	if err := c.Queue(&q, c.Arg(1)); err != nil {
		return err
	}
	if q.Exists() || !onlyExisting {
		if err := q.Push(end, c.args[2:]); err != nil {
			return err
		}
	}
	c.Reply.Int(q.Len())
	return nil
}

func llen(c *Call) error {
	l, err := c.List(c.Arg(1))
	if err != nil {
		return err
	}
	c.Reply.Int(l.Len())
	return nil
}

// index parses argument i as an index into length elements, and returns -1 if it is outside them.
func (c *Call) index(i, length int) (int, error) {
	n, err := c.Int(i)
	if n < 0 {
		n += length
	}
	if n < 0 || n >= length {
		return -1, err
	}
	return n, err
}

func lindex(c *Call) error {
	l, err := c.List(c.Arg(1))
	if !l.Exists() {
		c.Reply.Null()
		return err
	}
	i, err := c.index(2, l.Len())
	if err != nil || i < 0 {
		c.Reply.Null()
		return err
	}
	e, err := l.At(i)
	if err != nil {
		return err
	}
	c.Reply.Bulk(e.Value)
	return nil
}

func lrange(c *Call) error {
	start, stop, err := c.indexRange(2)
	if err != nil {
		return err
	}
	l, err := c.List(c.Arg(1))
	if err != nil {
		return err
	}
	from, to := clamp(start, stop, l.Len())
	if err := c.offLoop(to - from); err != nil {
		return err
	}
	if err := l.Fetch(from, to); err != nil {
		return err
	}
	c.Reply.Array(to - from)
	l.WalkRange(from, to, func(e *list.Entry) { c.Reply.Bulk(e.Value) })
	return nil
}

func lset(c *Call) error {
	l, err := c.List(c.Arg(1))
	if err != nil {
		return err
	}
	if !l.Exists() {
		return errNoSuchKey
	}
	i, err := c.index(2, l.Len())
	if err != nil {
		return err
	}
	if i < 0 {
		return replyError("ERR index out of range")
	}
	e, err := l.At(i)
	if err != nil {
		return err
	}
	l.Set(i, c.Arg(3), e.Tag)
	c.Reply.OK()
	return nil
}

func ltrim(c *Call) error {
	start, stop, err := c.indexRange(2)
	if err != nil {
		return err
	}
	var q queue.Queue
	if err := c.Queue(&q, c.Arg(1)); err != nil {
		return err
	}
	c.Reply.OK()
	return q.Trim(clamp(start, stop, q.Len()))
}

func lrem(c *Call) error {
	count, err := c.Int(2)
	if err != nil {
		return err
	}
	var q queue.Queue
	if err := c.Queue(&q, c.Arg(1)); err != nil {
		return err
	}
	search := list.Search{Value: c.Arg(3), Index: true}
	if count < 0 {
		search.From, count = list.Right, -count
	}
	type match struct {
		index int
		tag   list.Tag
	}
	found := make([]match, 0, 4)
	err = q.Find(search, func(i int, tag list.Tag) bool {
		found = append(found, match{i, tag})
		return len(found) != count
	})
	if err != nil {
		return err
	}
	if search.From == list.Left {
		slices.Reverse(found) // from the right, so that no removal moves the next
	}
	for _, m := range found {
		q.Remove(m.index, m.tag)
	}
	c.Reply.Int(len(found))
	return nil
}

func linsert(c *Call) error {
	side := list.Left
	if is(c.Arg(2), "after") {
		side = list.Right
	} else if !is(c.Arg(2), "before") {
		return errSyntax
	}
	var q queue.Queue
	if err := c.Queue(&q, c.Arg(1)); !q.Exists() {
		c.Reply.Int(0)
		return err
	}
	pivot := -1
	err := q.Find(list.Search{Value: c.Arg(3)}, func(i int, _ list.Tag) bool {
		pivot = i
		return false
	})
	if err != nil || pivot < 0 {
		c.Reply.Int(-1)
		return err
	}
	err = q.Insert(pivot, side, c.Arg(4))
	c.Reply.Int(q.Len())
	return err
}

// lposOptions parses LPOS. The count is -1 if it is not given.
func lposOptions(c *Call) (search list.Search, rank, count int, err error) {
	search.Value, rank, count = c.Arg(2), 1, -1
	for i := 3; i < len(c.args) && err == nil; i += 2 {
		switch arg := c.Arg(i); {
		case i+1 == len(c.args):
			err = errSyntax
		case is(arg, "count"):
			count, err = c.IntAtLeast(i+1, 0, replyError("ERR COUNT can't be negative"))
		case is(arg, "maxlen"):
			search.Within, err = c.IntAtLeast(i+1, 0, replyError("ERR MAXLEN can't be negative"))
		case !is(arg, "rank"):
			err = errSyntax
		default:
			if rank, err = c.signedCount(i + 1); rank == 0 && err == nil {
				err = replyError("ERR RANK can't be zero: use 1 to start from the first match, 2 from the second ... or use negative to start from the end of the list")
			}
		}
	}
	if rank < 0 {
		search.From, rank = list.Right, -rank
	}
	return search, rank, count, err
}

func lpos(c *Call) error {
	search, rank, count, err := lposOptions(c)
	if err != nil {
		return err
	}
	l, err := c.List(c.Arg(1))
	if err != nil {
		return err
	}
	start, n := len(c.Reply.Buf), 0
	err = l.Find(search, func(i int, _ list.Tag) bool {
		if rank--; rank > 0 {
			return true
		}
		c.Reply.Int(i)
		n++
		return count == 0 || n < count
	})
	if count >= 0 {
		c.Reply.ArrayAt(start, n)
	} else if n == 0 {
		c.Reply.Null()
	}
	return err
}
