package command

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"quern/internal/keyspace"
	"quern/internal/list"
)

func sortCommands() []command {
	const syntax = "key [BY pattern] [LIMIT offset count] [GET pattern ...] [ASC|DESC] [ALPHA]"
	return []command{
		{
			name: "sort", arity: -2, flags: write | grows | reaches, keys: keySpec{first: 1, last: 1, step: 1, find: sortKeys}, run: sortKey,
			syntax: syntax + " [STORE destination]", summary: "Sort the elements of a list, set or sorted set, and return or store them.",
		},
		{
			name: "sort_ro", arity: -2, flags: readonly | reaches, keys: oneKey, run: sortKey,
			syntax: syntax, summary: "Sort the elements of a list, set or sorted set, and return them.",
		},
	}
}

// sortKeys finds the source, and the destination of the last STORE.
func sortKeys(args [][]byte) []int {
	keys := []int{1}
	for i := 2; i < len(args)-1; i++ {
		switch arg := args[i]; {
		case is(arg, "store"):
			i++
			keys = append(keys[:1], i)
		case is(arg, "by"), is(arg, "get"):
			i++
		}
	}
	return keys
}

type sortOptions struct {
	by, store     []byte
	gets          [][]byte
	offset, count int
	descending    bool
	alpha         bool
	stores        bool
	unsorted      bool // BY names no key
}

func parseSort(c *Call) (o sortOptions, err error) {
	o.count = -1
	for i := 2; i < len(c.args) && err == nil; i++ {
		switch arg, left := c.Arg(i), len(c.args)-i-1; {
		case is(arg, "asc"), is(arg, "desc"):
			o.descending = is(arg, "desc")
		case is(arg, "alpha"):
			o.alpha = true
		case is(arg, "limit") && left >= 2:
			o.offset, o.count, err = c.indexRange(i + 1)
			i += 2
		case is(arg, "store") && left >= 1 && c.cmd.is(write):
			i++
			o.store, o.stores = c.Arg(i), true
		case is(arg, "by") && left >= 1:
			i++
			o.by, o.unsorted = c.Arg(i), o.unsorted || !bytes.Contains(c.Arg(i), []byte("*"))
		case is(arg, "get") && left >= 1:
			i++
			o.gets = append(o.gets, c.Arg(i))
		default:
			err = errSyntax
		}
	}
	return o, err
}

type sortItem struct {
	element, text []byte // text is nil if BY found nothing
	score         float64
}

func sortKey(c *Call) error {
	o, err := parseSort(c)
	if err != nil {
		return err
	}
	if all := c.engine.group.All(); o.by != nil || o.gets != nil {
		err = c.need(&all)
	} else if o.stores {
		err = c.Reach(o.store)
	}
	if err != nil {
		return err
	}
	items, err := sortSource(c, &o)
	if err != nil {
		return err
	}
	if err := o.order(c, items); err != nil {
		return err
	}
	from, to := o.page(len(items))
	results, err := o.results(c, items[from:to])
	if err != nil {
		return err
	}
	if o.stores {
		return sortStore(c, o.store, results)
	}
	c.Reply.Array(len(results))
	for _, result := range results {
		c.Reply.BulkOrNull(result, result != nil)
	}
	return nil
}

// sortSource returns copies of the elements, in their own order.
func sortSource(c *Call, o *sortOptions) (items []sortItem, err error) {
	add := func(element []byte) { items = append(items, sortItem{element: append([]byte{}, element...)}) }
	k := c.Lookup(c.Arg(1))
	if err := c.offLoop(k.Memory() / 16); err != nil {
		return nil, err
	}
	switch k.Type() {
	case keyspace.TypeNone:
	case keyspace.TypeList:
		l := k.AsList()
		from, to := o.narrow(l.Len())
		if err := l.Fetch(from, to); err != nil {
			return nil, err
		}
		l.WalkRange(from, to, func(e *list.Entry) { add(e.Value) })
	case keyspace.TypeZSet:
		z := k.AsZSet()
		for e := range z.Range(0, z.Len(), false) {
			add(e.Member)
		}
	case keyspace.TypeSet:
		for member := range k.AsSet().Members {
			add(member)
		}
		// A set has no order to keep or reverse, and what is stored or scripted should not depend on chance.
		if o.unsorted && (o.stores || c.scripted) {
			o.unsorted, o.alpha, o.by = false, true, nil
		}
		o.descending = o.descending && !o.unsorted
	default:
		return nil, keyspace.ErrWrongType
	}
	return items, nil
}

// narrow returns the range of a list that the command needs. If nothing is to be
// sorted that is only the page, so a list on disk can be paged through.
func (o *sortOptions) narrow(length int) (from, to int) {
	if !o.unsorted {
		return 0, length
	}
	from, to = o.page(length)
	if o.offset = 0; o.descending {
		return length - to, length - from
	}
	return from, to
}

// page returns the range of so many elements that LIMIT selects.
func (o *sortOptions) page(length int) (from, to int) {
	from = min(max(o.offset, 0), length)
	if o.count < 0 {
		return from, length
	}
	return from, from + min(o.count, length-from)
}

func (o *sortOptions) order(c *Call, items []sortItem) error {
	if o.unsorted {
		if o.descending {
			slices.Reverse(items)
		}
		return nil
	}
	for i := range items {
		item := &items[i]
		if item.text = item.element; o.by != nil {
			item.text = sortLookup(c, o.by, item.element)
		}
		if !o.alpha && len(item.text) > 0 {
			var ok bool
			item.score, ok = parseFloat(bytes.TrimLeft(item.text, " \t\n\v\f\r"))
			if subnormal := item.score != 0 && math.Abs(item.score) < 0x1p-1022; !ok || subnormal {
				return replyError("ERR One or more scores can't be converted into double")
			}
		}
	}
	slices.SortStableFunc(items, func(a, b sortItem) int {
		if o.descending {
			a, b = b, a
		}
		switch {
		case !o.alpha:
			return cmp.Or(cmp.Compare(a.score, b.score), bytes.Compare(a.element, b.element))
		case a.text == nil && b.text != nil:
			return -1
		case a.text != nil && b.text == nil:
			return 1
		}
		return bytes.Compare(a.text, b.text)
	})
	return nil
}

// results returns the elements, or what GET names for them, which may be one large value many times.
func (o *sortOptions) results(c *Call, items []sortItem) (results [][]byte, err error) {
	const sliceBytes = 24
	size := sliceBytes * len(items) * len(o.gets)
	for _, item := range items {
		if o.gets == nil {
			results = append(results, item.element)
		}
		for _, pattern := range o.gets {
			if err := c.repeatRoom(size); err != nil {
				return nil, err
			}
			result := sortLookup(c, pattern, item.element)
			results, size = append(results, result), size+len(result)
		}
	}
	return results, nil
}

// sortLookup returns a copy of what a BY or GET pattern names for an element, or nil.
func sortLookup(c *Call, pattern, element []byte) []byte {
	if string(pattern) == "#" {
		return element
	}
	prefix, suffix, ok := bytes.Cut(pattern, []byte("*"))
	if !ok {
		return nil
	}
	if suffix, field, _ := bytes.Cut(suffix, []byte("->")); len(field) > 0 {
		h, _ := c.Hash(slices.Concat(prefix, element, suffix))
		value, _ := h.Get(field)
		return bytes.Clone(value)
	}
	if s, _ := c.String(slices.Concat(prefix, element, suffix)); s.Exists() {
		return append([]byte{}, s.Bytes()...)
	}
	return nil
}

func sortStore(c *Call, name []byte, results [][]byte) error {
	c.Lookup(name).Delete()
	if c.Reply.Int(len(results)); len(results) == 0 {
		return nil
	}
	l, err := c.EnsureList(name)
	if err != nil {
		return err
	}
	for _, result := range results {
		l.Push(list.Right, result, list.Tag{})
	}
	return nil
}
