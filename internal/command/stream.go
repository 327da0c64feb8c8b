package command

import (
	"math"

	"quern/internal/keyspace"
	"quern/internal/stream"
)

func streamCommands() []command {
	const trim = "MAXLEN|MINID [=|~] threshold [LIMIT count]"
	return []command{
		{
			name: "xadd", arity: -5, flags: write | grows, keys: oneKey, run: xadd,
			syntax: "key [NOMKSTREAM] [" + trim + "] *|id field value [field value ...]", summary: "Append an entry to a stream.",
		},
		{
			name: "xtrim", arity: -4, flags: write, keys: oneKey, run: xtrim,
			syntax: "key " + trim, summary: "Remove the oldest entries of a stream.",
		},
		{
			name: "xdel", arity: -3, flags: write, keys: oneKey, run: xdel,
			syntax: "key id [id ...]", summary: "Remove entries from a stream.",
		},
		{
			name: "xsetid", arity: -3, flags: write | grows, keys: oneKey, run: xsetid,
			syntax: "key last-id [ENTRIESADDED count] [MAXDELETEDID id]", summary: "Set the ID that a stream's next entry must follow.",
		},
	}
}

// roughTrimLimit is the most that an approximate trim removes, unless it is given a LIMIT.
const roughTrimLimit = 10_000

// trimOptions is what XADD and XTRIM say about trimming. The zero value trims nothing.
type trimOptions struct {
	byLength, byID bool
	maxLen         int
	minID          stream.ID
	rough          bool // only whole blocks go
	limit          int  // zero for none
	hasLimit       bool
}

// accept parses an option at argument i, and returns how many arguments it took.
func (o *trimOptions) accept(c *Call, i int) (taken int, err error) {
	left, arg := len(c.args)-i-1, c.Arg(i)
	switch {
	case left == 0:
		return 0, nil
	case is(arg, "limit"):
		if o.limit, err = c.Int(i + 1); o.limit < 0 {
			err = replyError("ERR The LIMIT argument must be >= 0.")
		}
		o.hasLimit = true
		return 2, err
	case !is(arg, "maxlen") && !is(arg, "minid"):
		return 0, nil
	case o.byLength || o.byID:
		return 0, replyError("ERR syntax error, MAXLEN and MINID options at the same time are not compatible")
	}
	taken = 2
	if mark := c.Arg(i + 1); left >= 2 && (is(mark, "~") || is(mark, "=")) {
		o.rough, taken = is(mark, "~"), 3
	}
	if o.byID = is(arg, "minid"); o.byID {
		o.minID, err = parseID(c.Arg(i+taken-1), 0)
		return taken, err
	}
	if o.maxLen, err = c.Int(i + taken - 1); o.maxLen < 0 {
		err = replyError("ERR The MAXLEN argument must be >= 0.")
	}
	o.byLength = true
	return taken, err
}

func (o *trimOptions) check(required bool) error {
	switch given := o.byLength || o.byID; {
	case !given && o.limit > 0:
		return replyError("ERR syntax error, LIMIT cannot be used without specifying a trimming strategy")
	case !given && required:
		return replyError("ERR syntax error, XTRIM must be called with a trimming strategy")
	case o.hasLimit && !o.rough:
		return replyError("ERR syntax error, LIMIT cannot be used without the special ~ option")
	}
	return nil
}

// trim applies the options to a stream that exists, and returns how many entries went.
func (o *trimOptions) trim(s keyspace.Stream) (n int) {
	limit := math.MaxInt
	if o.limit > 0 {
		limit = o.limit
	} else if o.rough && !o.hasLimit {
		limit = roughTrimLimit
	}
	if o.byID {
		n = s.Before(o.minID, limit)
	} else if o.byLength {
		n = min(max(s.Len()-o.maxLen, 0), limit)
	}
	if o.rough {
		n = s.WholeBlocks(n)
	}
	s.Trim(n)
	return n
}

type xaddRequest struct {
	trimOptions
	onlyExisting bool
	id           newID
	fields       [][]byte
}

func (r *xaddRequest) parse(c *Call) error {
	for i := 2; i < len(c.args); {
		taken, err := r.accept(c, i)
		if err != nil {
			return err
		}
		if taken == 0 && is(c.Arg(i), "nomkstream") {
			r.onlyExisting, taken = true, 1
		}
		if taken == 0 {
			if r.id, err = parseNewID(c.Arg(i)); err != nil {
				return err
			}
			r.fields = c.args[i+1:]
			break
		}
		i += taken
	}
	switch err := r.check(false); {
	case err != nil:
		return err
	case len(r.fields) == 0 || len(r.fields)%2 != 0:
		return wrongArity(c.cmd)
	case r.id == newID{}:
		return replyError("ERR The ID specified in XADD must be greater than 0-0")
	}
	return nil
}

func xadd(c *Call) error {
	var r xaddRequest
	if err := r.parse(c); err != nil {
		return err
	}
	s, err := c.Stream(c.Arg(1))
	if err != nil {
		return err
	}
	if !s.Exists() && r.onlyExisting {
		c.Reply.Null()
		return nil
	}
	id, err := r.id.resolve(s.Marks().Last, c.Now)
	if err == nil && !s.Exists() {
		s, err = c.EnsureStream(c.Arg(1))
	}
	if err != nil {
		return err
	}
	s.Add(id, r.fields)
	r.trim(s)
	c.replyID(id)
	return nil
}

func xtrim(c *Call) error {
	var o trimOptions
	for i := 2; i < len(c.args); {
		taken, err := o.accept(c, i)
		if err != nil {
			return err
		}
		if taken == 0 {
			return errSyntax
		}
		i += taken
	}
	if err := o.check(true); err != nil {
		return err
	}
	switch s, err := c.Stream(c.Arg(1)); {
	case err != nil:
		return err
	case s.Exists():
		c.Reply.Int(o.trim(s))
	default:
		c.Reply.Int(0)
	}
	return nil
}

func xdel(c *Call) error {
	s, err := c.Stream(c.Arg(1))
	if err != nil {
		return err
	}
	if err := c.offLoop(len(c.args)); err != nil {
		return err
	}
	ids := make([]stream.ID, 0, 8)
	for i := 2; i < len(c.args) && s.Exists(); i++ {
		id, err := parseID(c.Arg(i), 0)
		if err != nil {
			return err
		}
		ids = append(ids, id)
	}
	removed := 0
	for _, id := range ids {
		if s.Remove(id) {
			removed++
		}
	}
	c.Reply.Int(removed)
	return nil
}

// parseMarks returns the marks that XSETID gives, and whether Added is among them.
func parseMarks(c *Call) (m stream.Marks, hasAdded bool, err error) {
	m.Last, err = parseID(c.Arg(2), 0)
	for i := 3; i < len(c.args) && err == nil; i += 2 {
		switch arg := c.Arg(i); {
		case i+1 == len(c.args):
			err = errSyntax
		case is(arg, "entriesadded"):
			var n int
			if n, err = c.Int(i + 1); n < 0 {
				err = replyError("ERR entries_added must be positive")
			}
			m.Added, hasAdded = uint64(n), true
		case is(arg, "maxdeletedid"):
			if m.MaxDeleted, err = parseID(c.Arg(i+1), 0); m.Last.Less(m.MaxDeleted) {
				err = replyError("ERR The ID specified in XSETID is smaller than the provided max_deleted_entry_id")
			}
		default:
			err = errSyntax
		}
	}
	return m, hasAdded, err
}

func xsetid(c *Call) error {
	m, hasAdded, err := parseMarks(c)
	if err != nil {
		return err
	}
	s, err := c.existingStream(c.Arg(1))
	switch {
	case err != nil:
		return err
	case m.Last.Less(s.Top()):
		return replyError("ERR The ID specified in XSETID is smaller than the target stream top item")
	case !hasAdded:
		m.Added = s.Marks().Added
	case m.Added < uint64(s.Len()):
		return replyError("ERR The entries_added specified in XSETID is smaller than the target stream length")
	}
	if m.MaxDeleted == (stream.ID{}) {
		m.MaxDeleted = s.Marks().MaxDeleted
	}
	s.SetMarks(m)
	c.Reply.OK()
	return nil
}

func (c *Call) existingStream(name []byte) (keyspace.Stream, error) {
	s, err := c.Stream(name)
	if err == nil && !s.Exists() {
		err = errNoSuchKey
	}
	return s, err
}
