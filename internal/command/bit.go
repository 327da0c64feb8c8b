package command

import (
	"math"
	"slices"

	"quern/internal/keyspace"
	"quern/internal/str"
	"quern/resp"
)

func bitCommands() []command {
	return []command{
		{name: "getbit", arity: 3, flags: readonly, keys: oneKey, run: getbit, syntax: "key offset", summary: "Read one bit of a string."},
		{
			name: "setbit", arity: 4, flags: write | grows, keys: oneKey, run: setbit,
			syntax: "key offset 0|1", summary: "Change one bit of a string, and return what it was.",
		},
		{
			name: "bitcount", arity: -2, flags: readonly, keys: oneKey, run: bitcount,
			syntax: "key [start end [BYTE|BIT]]", summary: "Count the bits of a string that are set.",
		},
		{
			name: "bitpos", arity: -3, flags: readonly, keys: oneKey, run: bitpos,
			syntax: "key 0|1 [start [end [BYTE|BIT]]]", summary: "Find the first bit of a string that is set, or clear.",
		},
		{
			name: "bitop", arity: -4, flags: write | grows, keys: keySpec{first: 2, last: -1, step: 1}, run: bitop,
			syntax: "AND|OR|XOR|NOT destination key [key ...]", summary: "Combine strings bit by bit, and store the result.",
		},
	}
}

// bitOffset parses an offset that counts in steps of so many bits.
func (c *Call) bitOffset(arg []byte, step int) (int, error) {
	n, ok := resp.ParseInt(arg)
	if !ok || n < 0 || int(n) > (8*c.longestString()-1)/step {
		return 0, replyError("ERR bit offset is not an integer or out of range")
	}
	return int(n) * step, nil
}

func getbit(c *Call) error {
	offset, err := c.bitOffset(c.Arg(2), 1)
	if err != nil {
		return err
	}
	s, err := c.String(c.Arg(1))
	if err != nil {
		return err
	}
	c.Reply.Bit(s.Value().Bit(offset))
	return nil
}

func setbit(c *Call) error {
	offset, err := c.bitOffset(c.Arg(2), 1)
	if err != nil {
		return err
	}
	bit, ok := resp.ParseInt(c.Arg(3))
	if !ok || bit&^1 != 0 {
		return replyError("ERR bit is not an integer or out of range")
	}
	s, err := c.EnsureString(c.Arg(1))
	if err != nil {
		return err
	}
	f := str.Field{Offset: offset, Width: 1}
	old := f.Get(s.Value())
	if bit != old || f.End() > s.Len() {
		putField(s, f, bit)
	}
	c.Reply.Int64(old)
	return nil
}

func putField(s keyspace.String, f str.Field, n int64) {
	s.WriteAt(f.Patch(s.Value(), n, new(str.Window)))
}

// bitRange parses the optional BYTE or BIT at argument i, and returns the bits
// of s that start and stop take in.
func (c *Call) bitRange(i int, s keyspace.String, start, stop int) (from, to int, err error) {
	unit := 8
	switch {
	case i >= len(c.args) || is(c.Arg(i), "byte"):
	case is(c.Arg(i), "bit"):
		unit = 1
	default:
		return 0, 0, errSyntax
	}
	from, to = clampString(start, stop, s.Len()*8/unit)
	return from * unit, to * unit, c.bytesOffLoop((to - from) * unit / 8)
}

func bitcount(c *Call) error {
	s, err := c.String(c.Arg(1))
	start, stop := 0, -1
	switch n := len(c.args); {
	case !s.Exists() || n == 2:
	case n == 4 || n == 5:
		start, stop, err = c.indexRange(2)
	default:
		err = errSyntax
	}
	if err != nil {
		return err
	}
	if !s.Exists() || backwards(start, stop) {
		c.Reply.Int(0)
		return nil
	}
	from, to, err := c.bitRange(4, s, start, stop)
	if err != nil {
		return err
	}
	c.Reply.Int(s.Value().CountBits(from, to))
	return nil
}

func bitpos(c *Call) error {
	bit, err := c.Int(2)
	if err != nil {
		return err
	}
	if bit&^1 != 0 {
		return replyError("ERR The bit argument must be 1 or 0.")
	}
	s, err := c.String(c.Arg(1))
	start, stop, open := 0, math.MaxInt, len(c.args) < 5
	switch n := len(c.args); {
	case !s.Exists():
		c.Reply.Int(-bit) // nothing but zeros
		return err
	case n == 4:
		start, err = c.Int(3)
	case n == 5 || n == 6:
		start, stop, err = c.indexRange(3)
	case n > 6:
		err = errSyntax
	}
	if err != nil {
		return err
	}
	from, to, err := c.bitRange(5, s, start, stop)
	if err != nil {
		return err
	}
	found := s.Value().FindBit(bit == 1, from, to)
	if found < 0 && bit == 0 && open && from < to {
		found = to // zeros follow the string
	}
	c.Reply.Int(found)
	return nil
}

func bitop(c *Call) error {
	names := [...]string{str.And: "and", str.Or: "or", str.Xor: "xor", str.Not: "not"}
	i := slices.IndexFunc(names[:], func(name string) bool { return is(c.Arg(1), name) })
	if i < 0 {
		return errSyntax
	}
	op := str.Op(i)
	if op == str.Not && len(c.args) > 4 {
		return replyError("ERR BITOP NOT must be called with a single source key.")
	}
	var sources []*str.String
	work := 0
	for _, name := range c.args[3:] {
		s, err := c.String(name)
		if err != nil {
			return err
		}
		sources, work = append(sources, s.Value()), work+s.Len()
	}
	if err := c.bytesOffLoop(work); err != nil {
		return err
	}
	result := str.Combine(op, sources)
	if len(result) == 0 {
		c.Lookup(c.Arg(2)).Delete()
	} else {
		c.putString(c.Arg(2), result, 0)
	}
	c.Reply.Int(len(result))
	return nil
}
