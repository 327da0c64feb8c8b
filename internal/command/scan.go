package command

import (
	"cmp"
	"strconv"
	"strings"

	"quern/internal/glob"
)

// What SCAN, HSCAN, SSCAN, ZSCAN and QLIST share.

// Cursor parses argument i as the cursor of a scan.
func (c *Call) Cursor(i int) (uint64, error) {
	text, negative := strings.CutPrefix(string(c.args[i]), "-")
	n, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), 10, 64)
	if err != nil && len(c.args[i]) > 0 {
		return 0, errCursor
	}
	if negative {
		n = -n
	}
	return n, nil
}

// scanOptions are the options that the SCAN family shares.
type scanOptions struct {
	pattern, typ []byte // nil if not given
	count        int
}

// scanOptions parses the arguments from i on.
func (c *Call) scanOptions(i int, withType bool) (o scanOptions, err error) {
	for o.count = 10; i < len(c.args); i += 2 {
		switch arg := c.Arg(i); {
		case i+1 == len(c.args):
			return o, errSyntax
		case is(arg, "match"):
			o.pattern = append([]byte{}, c.Arg(i+1)...)
		case is(arg, "type") && withType:
			o.typ = append([]byte{}, c.Arg(i+1)...)
		case is(arg, "count"):
			if o.count, err = c.Int(i + 1); err != nil {
				return o, err
			}
			if o.count < 1 {
				return o, errSyntax
			}
		default:
			return o, errSyntax
		}
	}
	return o, nil
}

func (o *scanOptions) matches(name []byte) bool {
	return o.pattern == nil || glob.Match(o.pattern, name)
}

// replyScan answers with a cursor and the names found.
func (c *Call) replyScan(cursor uint64, names []string) {
	c.Reply.Array(2)
	c.Reply.BulkString(strconv.FormatUint(cursor, 10))
	c.Reply.Strings(names)
}

// scanner walks the members of a hash, a set or a sorted set.
type scanner func(cursor uint64, count int, visit func(key, value []byte)) uint64

// scanMembers answers an HSCAN, SSCAN or ZSCAN of a key with so many members, or of another type.
func (c *Call) scanMembers(scan scanner, members int, pairs bool, wrongType error) error {
	cursor, err := c.Cursor(2)
	if err := cmp.Or(err, wrongType); err != nil {
		return err
	}
	if members == 0 { // Redis does not look at the options
		c.replyScan(0, nil)
		return nil
	}
	o, err := c.scanOptions(3, false)
	if err := cmp.Or(err, c.offLoop(min(o.count, members))); err != nil {
		return err
	}
	var found []string
	cursor = scan(cursor, o.count, func(member, value []byte) {
		if !o.matches(member) {
			return
		}
		if found = append(found, string(member)); pairs {
			found = append(found, string(value))
		}
	})
	c.replyScan(cursor, found)
	return nil
}
