package command

import (
	"bytes"
	"math"
	"slices"

	"quern/internal/keyspace"
)

func zsetRangeCommands() []command {
	const limit, anyRange = " [LIMIT offset count]", " start stop [BYSCORE|BYLEX] [REV] [LIMIT offset count]"
	reads := func(name string, by rangeKind, dir direction, syntax, summary string) command {
		return command{
			name: name, arity: -4, flags: readonly, keys: oneKey, syntax: syntax, summary: summary, replacedBy: "ZRANGE",
			run: func(c *Call) error { return zrange(c, zrangeQuery{by: by, dir: dir}) },
		}
	}
	counts := func(name string, by rangeKind, summary string) command {
		return command{
			name: name, arity: 4, flags: readonly, keys: oneKey, syntax: "key min max", summary: summary,
			run: func(c *Call) error { return zcount(c, by) },
		}
	}
	removes := func(name string, by rangeKind, syntax, summary string) command {
		return command{
			name: name, arity: 4, flags: write, keys: oneKey, syntax: syntax, summary: summary,
			run: func(c *Call) error { return zremrange(c, by) },
		}
	}
	return []command{
		{
			name: "zrange", arity: -4, flags: readonly, keys: oneKey, run: func(c *Call) error { return zrange(c, zrangeQuery{}) },
			syntax: "key" + anyRange + " [WITHSCORES]", summary: "Read a range of a sorted set by position, score or bytes.",
		},
		{
			name: "zrangestore", arity: -5, flags: write | grows, keys: twoKeys, run: zrangestore,
			syntax: "destination source" + anyRange, summary: "Copy a range of a sorted set to another key.",
		},
		reads("zrevrange", byRank, descending, "key start stop [WITHSCORES]", "Read a range of positions, highest score first."),
		reads("zrangebyscore", byScore, ascending, "key min max [WITHSCORES]"+limit, "Read a range of scores, lowest first."),
		reads("zrevrangebyscore", byScore, descending, "key max min [WITHSCORES]"+limit, "Read a range of scores, highest first."),
		reads("zrangebylex", byLex, ascending, "key min max"+limit, "Read a range of members with equal scores, in the order of their bytes."),
		reads("zrevrangebylex", byLex, descending, "key max min"+limit, "Read a range of members with equal scores, in reverse order of their bytes."),
		counts("zcount", byScore, "Count the members in a range of scores."),
		counts("zlexcount", byLex, "Count the members in a range of bytes."),
		removes("zremrangebyrank", byRank, "key start stop", "Remove the members in a range of positions."),
		removes("zremrangebyscore", byScore, "key min max", "Remove the members in a range of scores."),
		removes("zremrangebylex", byLex, "key min max", "Remove the members in a range of bytes."),
	}
}

// rangeKind is what the bounds of a range are compared with.
type rangeKind uint8

const (
	byRank rangeKind = iota + 1
	byScore
	byLex
)

// zbound is one end of a range. Its kind says which fields are set.
type zbound struct {
	index  int
	score  float64 // for byLex, an infinity if the bound is - or +
	member []byte
	open   bool // what equals the bound is outside the range
}

func (c *Call) zbound(i int, by rangeKind) (b zbound, err error) {
	arg := c.Arg(i)
	switch by {
	case byRank:
		b.index, err = c.Int(i)
	case byScore:
		// Unlike a score, a bound may be empty, begin with spaces, overflow or underflow.
		if arg, b.open = bytes.CutPrefix(arg, []byte("(")); len(arg) > 0 {
			var ok bool
			if b.score, ok = roundFloat(bytes.TrimLeft(arg, " \t\n\v\f\r")); !ok && !math.IsInf(b.score, 0) {
				err = replyError("ERR min or max is not a float")
			}
		}
	case byLex:
		switch {
		case string(arg) == "-":
			b.score = math.Inf(-1)
		case string(arg) == "+":
			b.score = math.Inf(1)
		case len(arg) > 0 && (arg[0] == '(' || arg[0] == '['):
			b.member, b.open = arg[1:], arg[0] == '('
		default:
			err = replyError("ERR min or max not valid string range item")
		}
	}
	return b, err
}

// rank counts the entries below a bound by score or by bytes, or equal to it too.
func (b *zbound) rank(z keyspace.ZSet, by rangeKind, orEqual bool) int {
	switch {
	case by == byScore:
		return z.RankOfScore(b.score, orEqual)
	case b.score < 0:
		return 0
	case b.score > 0:
		return z.Len()
	}
	return z.RankOfMember(b.member, orEqual)
}

// zspan is the entries of a sorted set with ranks from lo up to hi. Every kind
// of range comes down to one.
type zspan struct {
	z      keyspace.ZSet
	lo, hi int
}

func (s zspan) len() int { return s.hi - s.lo }

// page skips offset entries from one end and keeps count, or all if that is negative.
func (s zspan) page(dir direction, offset, count int) zspan {
	if offset < 0 || offset > s.len() {
		offset = s.len()
	}
	if count < 0 || count > s.len()-offset {
		count = s.len() - offset
	}
	if dir == descending {
		return zspan{s.z, s.hi - offset - count, s.hi - offset}
	}
	return zspan{s.z, s.lo + offset, s.lo + offset + count}
}

// zspan finds the range given by the key at argument i and the bounds that follow it.
func (c *Call) zspan(i int, by rangeKind, dir direction) (zspan, error) {
	low, err := c.zbound(i+1, by)
	if err != nil {
		return zspan{}, err
	}
	high, err := c.zbound(i+2, by)
	if err != nil {
		return zspan{}, err
	}
	z, err := c.ZSet(c.Arg(i))
	if !z.Exists() {
		return zspan{}, err
	}
	if by == byRank {
		from, to := clamp(low.index, high.index, z.Len())
		return zspan{z, 0, z.Len()}.page(dir, from, to-from), nil
	}
	if dir == descending {
		low, high = high, low
	}
	lo := low.rank(z, by, low.open)
	return zspan{z, lo, max(lo, high.rank(z, by, !high.open))}, nil
}

// zrangeQuery is the options of ZRANGE. The older commands fix by and dir, and
// then refuse the words that would set them.
type zrangeQuery struct {
	by            rangeKind
	dir           direction
	offset, count int
	withScores    bool
}

func (q *zrangeQuery) parse(c *Call, i int) (err error) {
	for q.count = -1; i < len(c.args) && err == nil; i++ {
		switch arg := c.Arg(i); {
		case is(arg, "withscores") && c.cmd.is(readonly):
			q.withScores = true
		case is(arg, "limit") && i+2 < len(c.args):
			q.offset, q.count, err = c.indexRange(i + 1)
			i += 2
		case is(arg, "rev") && q.dir == 0:
			q.dir = descending
		case is(arg, "byscore") && q.by == 0:
			q.by = byScore
		case is(arg, "bylex") && q.by == 0:
			q.by = byLex
		default:
			err = errSyntax
		}
	}
	if q.by == 0 {
		q.by = byRank
	}
	switch {
	case err != nil:
		return err
	case q.by == byRank && q.count != -1:
		return replyError("ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX")
	case q.by == byLex && q.withScores:
		return replyError("ERR syntax error, WITHSCORES not supported in combination with BYLEX")
	}
	return nil
}

// run parses the query whose key is argument i, and finds its entries.
func (q *zrangeQuery) run(c *Call, i int) (zspan, error) {
	if err := q.parse(c, i+3); err != nil {
		return zspan{}, err
	}
	s, err := c.zspan(i, q.by, q.dir)
	if err != nil {
		return s, err
	}
	if q.by != byRank {
		s = s.page(q.dir, q.offset, q.count)
	}
	return s, c.offLoop(s.len())
}

func zrange(c *Call, q zrangeQuery) error {
	s, err := q.run(c, 1)
	if err != nil {
		return err
	}
	c.startMembers(s.len(), q.withScores)
	for e := range s.z.Range(s.lo, s.hi, q.dir == descending) {
		c.replyMember(e, q.withScores)
	}
	return nil
}

func zrangestore(c *Call) error {
	s, err := new(zrangeQuery).run(c, 2)
	if err != nil {
		return err
	}
	c.SetZSet(c.Arg(1), slices.Collect(s.z.Range(s.lo, s.hi, false)))
	c.Reply.Int(s.len())
	return nil
}

func zcount(c *Call, by rangeKind) error {
	s, err := c.zspan(1, by, ascending)
	if err != nil {
		return err
	}
	c.Reply.Int(s.len())
	return nil
}

func zremrange(c *Call, by rangeKind) error {
	s, err := c.zspan(1, by, ascending)
	if err != nil {
		return err
	}
	if err := c.offLoop(s.len()); err != nil {
		return err
	}
	s.z.Remove(s.lo, s.hi)
	c.Reply.Int(s.len())
	return nil
}
