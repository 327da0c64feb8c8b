package command

import (
	"slices"

	"quern/internal/str"
)

func substringCommands() []command {
	return []command{
		{name: "strlen", arity: 2, flags: readonly, keys: oneKey, run: strlen, syntax: "key", summary: "Count the bytes of a string."},
		{name: "append", arity: 3, flags: write | grows, keys: oneKey, run: appendString, syntax: "key value", summary: "Add bytes to the end of a string."},
		{
			name: "setrange", arity: 4, flags: write | grows, keys: oneKey, run: setrange,
			syntax: "key offset value", summary: "Overwrite part of a string, padding it with zeros if it is too short.",
		},
		{name: "getrange", arity: 4, flags: readonly, keys: oneKey, run: getrange, syntax: "key start end", summary: "Read part of a string."},
		{
			name: "substr", arity: 4, flags: readonly, keys: oneKey, run: getrange,
			syntax: "key start end", summary: "Read part of a string.", replacedBy: "GETRANGE",
		},
		{
			name: "lcs", arity: -3, flags: readonly, keys: twoKeys, run: lcs,
			syntax: "key1 key2 [LEN] [IDX] [MINMATCHLEN length] [WITHMATCHLEN]", summary: "Find the longest subsequence that two strings share.",
		},
	}
}

const errStringTooLong replyError = "ERR string exceeds maximum allowed size (proto-max-bulk-len)"

// longestString is the length to which a command may grow a string.
func (c *Call) longestString() int {
	return min(int(c.engine.config.Load().ProtoMaxBulkLen), str.MaxLen)
}

// bytesOffLoop is offLoop for a pass over n bytes.
func (c *Call) bytesOffLoop(n int) error { return c.offLoop(n / 64) }

func strlen(c *Call) error {
	s, err := c.String(c.Arg(1))
	if err != nil {
		return err
	}
	c.Reply.Int(s.Len())
	return nil
}

func appendString(c *Call) error {
	s, err := c.String(c.Arg(1))
	if err != nil {
		return err
	}
	return overwrite(c, s.Len(), c.Arg(2))
}

func setrange(c *Call) error {
	offset, err := c.Int(2)
	switch {
	case err != nil:
		return err
	case offset < 0:
		return replyError("ERR offset is out of range")
	case len(c.Arg(3)) == 0:
		return strlen(c)
	}
	if _, err := c.String(c.Arg(1)); err != nil {
		return err
	}
	return overwrite(c, offset, c.Arg(3))
}

func overwrite(c *Call, offset int, b []byte) error {
	if offset > c.longestString()-len(b) {
		return errStringTooLong
	}
	s, err := c.EnsureString(c.Arg(1))
	if err != nil {
		return err
	}
	s.WriteAt(offset, b)
	c.Reply.Int(s.Len())
	return nil
}

// clampString is clamp as strings have it: a stop before the start of the string
// still takes in its first byte or bit.
func clampString(start, stop, length int) (from, to int) {
	return clamp(start, max(stop, -length), length)
}

// backwards reports a range that is empty even if both its ends are clamped to one place.
func backwards(start, stop int) bool { return stop < start && start < 0 }

func getrange(c *Call) error {
	start, stop, err := c.indexRange(2)
	if err != nil {
		return err
	}
	s, err := c.String(c.Arg(1))
	if err != nil {
		return err
	}
	from, to := clampString(start, stop, s.Len())
	if backwards(start, stop) {
		to = from
	}
	c.Reply.BulkPieces(to-from, s.Value().Pieces(from, to))
	return nil
}

type lcsOptions struct {
	length, indexes, withLengths bool
	shortest                     int
}

func parseLCS(c *Call) (o lcsOptions, err error) {
	for i := 3; i < len(c.args) && err == nil; i++ {
		switch arg := c.Arg(i); {
		case is(arg, "len"):
			o.length = true
		case is(arg, "idx"):
			o.indexes = true
		case is(arg, "withmatchlen"):
			o.withLengths = true
		case is(arg, "minmatchlen") && i+1 < len(c.args):
			i++
			o.shortest, err = c.Int(i)
		default:
			err = errSyntax
		}
	}
	if err == nil && o.length && o.indexes {
		err = replyError("ERR If you want both the length and indexes, please just use IDX.")
	}
	return o, err
}

func lcs(c *Call) error {
	a, errA := c.String(c.Arg(1))
	b, errB := c.String(c.Arg(2))
	if errA != nil || errB != nil {
		return replyError("ERR The specified keys must contain string values")
	}
	o, err := parseLCS(c)
	if err != nil {
		return err
	}
	// Redis's limit is on memory, at four bytes a step. Here it bounds the time.
	steps := (a.Len() + 1) * (b.Len() + 1)
	if steps > c.longestString()/4 {
		return replyError("ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len")
	}
	if err := c.bytesOffLoop(steps); err != nil {
		return err
	}
	text := a.Bytes()
	matches := str.LCS(text, b.Bytes())
	var common []byte
	for _, m := range slices.Backward(matches) {
		common = append(common, text[m.A:m.A+m.Len]...)
	}
	switch {
	case o.indexes:
		o.replyMatches(c, matches, len(common))
	case o.length:
		c.Reply.Int(len(common))
	default:
		c.Reply.Bulk(common)
	}
	return nil
}

func (o *lcsOptions) replyMatches(c *Call, matches []str.Match, length int) {
	matches = slices.DeleteFunc(matches, func(m str.Match) bool { return m.Len < o.shortest })
	c.Reply.Map(2)
	c.Reply.BulkString("matches")
	c.Reply.Array(len(matches))
	for _, m := range matches {
		if o.withLengths {
			c.Reply.Array(3)
		} else {
			c.Reply.Array(2)
		}
		for _, start := range [...]int{m.A, m.B} {
			c.Reply.Array(2)
			c.Reply.Int(start)
			c.Reply.Int(start + m.Len - 1)
		}
		if o.withLengths {
			c.Reply.Int(m.Len)
		}
	}
	c.Reply.BulkString("len")
	c.Reply.Int(length)
}
