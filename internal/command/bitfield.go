package command

import (
	"bytes"
	"slices"

	"quern/internal/keyspace"
	"quern/internal/str"
	"quern/resp"
)

func bitfieldCommands() []command {
	return []command{
		{
			name: "bitfield", arity: -2, flags: write | grows, keys: oneKey, run: bitfield,
			syntax:  "key [GET type offset|SET type offset value|INCRBY type offset increment|OVERFLOW WRAP|SAT|FAIL ...]",
			summary: "Read, set and add to integers of any width within a string.",
		},
		{
			name: "bitfield_ro", arity: -2, flags: readonly, keys: oneKey, run: bitfield,
			syntax: "key [GET type offset ...]", summary: "Read integers of any width within a string.",
		},
	}
}

type fieldVerb uint8

const (
	fieldGet fieldVerb = iota
	fieldSet
	fieldAdd
)

// fieldOp is one operation of a BITFIELD.
type fieldOp struct {
	str.Field
	verb     fieldVerb
	overflow str.Overflow
	operand  int
}

func parseFieldOps(c *Call) (ops []fieldOp, err error) {
	var op fieldOp // OVERFLOW holds until the next one
	for i := 2; i < len(c.args); {
		words := 4
		switch arg, left := c.Arg(i), len(c.args)-i; {
		case is(arg, "overflow") && left >= 2:
			if op.overflow, err = parseOverflow(c.Arg(i + 1)); err != nil {
				return nil, err
			}
			i += 2
			continue
		case is(arg, "get") && left >= 3:
			op.verb, words = fieldGet, 3
		case is(arg, "set") && left >= 4:
			op.verb = fieldSet
		case is(arg, "incrby") && left >= 4:
			op.verb = fieldAdd
		default:
			return nil, errSyntax
		}
		if op.Field, err = parseField(c, c.Arg(i+1), c.Arg(i+2)); err == nil && op.verb != fieldGet {
			op.operand, err = c.Int(i + 3)
		}
		if err != nil {
			return nil, err
		}
		ops, i = append(ops, op), i+words
	}
	return ops, nil
}

func parseOverflow(arg []byte) (str.Overflow, error) {
	names := [...]string{str.Wrap: "wrap", str.Saturate: "sat", str.Fail: "fail"}
	if i := slices.IndexFunc(names[:], func(name string) bool { return is(arg, name) }); i >= 0 {
		return str.Overflow(i), nil
	}
	return 0, replyError("ERR Invalid OVERFLOW type specified")
}

func parseField(c *Call, typ, offset []byte) (f str.Field, err error) {
	widest := int64(0)
	if f.Signed = bytes.HasPrefix(typ, []byte("i")); f.Signed {
		widest = 64
	} else if bytes.HasPrefix(typ, []byte("u")) {
		widest = 63
	}
	width, ok := resp.ParseInt(typ[min(1, len(typ)):])
	if !ok || width < 1 || width > widest {
		return f, replyError("ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.")
	}
	f.Width = int(width)
	if index, ok := bytes.CutPrefix(offset, []byte("#")); ok {
		f.Offset, err = c.bitOffset(index, f.Width)
	} else {
		f.Offset, err = c.bitOffset(offset, 1)
	}
	return f, err
}

func bitfield(c *Call) error {
	ops, err := parseFieldOps(c)
	if err != nil {
		return err
	}
	end := 0 // of the fields that are written, even if that then fails
	for _, op := range ops {
		if op.verb != fieldGet {
			end = max(end, op.End())
		}
	}
	var s keyspace.String
	switch {
	case end == 0:
		s, err = c.String(c.Arg(1))
	case !c.cmd.is(write):
		err = replyError("ERR BITFIELD_RO only supports the GET subcommand")
	case end > c.longestString():
		err = errStringTooLong
	default:
		s, err = c.EnsureString(c.Arg(1))
	}
	if err != nil {
		return err
	}
	s.Grow(end)
	c.Reply.Array(len(ops))
	for _, op := range ops {
		if n, ok := op.apply(s); ok {
			c.Reply.Int64(n)
		} else {
			c.Reply.Null()
		}
	}
	return nil
}

// apply returns the operation's reply, or false if it fails by overflowing.
func (op fieldOp) apply(s keyspace.String) (reply int64, ok bool) {
	old := op.Get(s.Value())
	var n int64
	switch op.verb {
	case fieldGet:
		return old, true
	case fieldSet:
		n, ok = op.Fit(int64(op.operand), op.overflow)
		reply = old
	case fieldAdd:
		n, ok = op.Add(old, int64(op.operand), op.overflow)
		reply = n
	}
	if ok && n != old {
		putField(s, op.Field, n)
	}
	return reply, ok
}
