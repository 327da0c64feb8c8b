package command

import (
	"math"

	"quern/internal/zset"
)

func zsetCommands() []command {
	return []command{
		{
			name: "zadd", arity: -4, flags: write | grows, keys: oneKey, run: zadd,
			syntax: "key [NX|XX] [GT|LT] [CH] [INCR] score member [score member ...]", summary: "Add members to a sorted set, or change their scores.",
		},
		{
			name: "zincrby", arity: 4, flags: write | grows, keys: oneKey, run: zincrby,
			syntax: "key increment member", summary: "Add to the score of a member.",
		},
		{
			name: "zrem", arity: -3, flags: write, keys: oneKey, run: zrem,
			syntax: "key member [member ...]", summary: "Remove members from a sorted set.",
		},
		{
			name: "zcard", arity: 2, flags: readonly, keys: oneKey, run: zcard,
			syntax: "key", summary: "Count the members of a sorted set.",
		},
		{
			name: "zscore", arity: 3, flags: readonly, keys: oneKey, run: zscore,
			syntax: "key member", summary: "Read the score of a member.",
		},
		{
			name: "zmscore", arity: -3, flags: readonly, keys: oneKey, run: zmscore,
			syntax: "key member [member ...]", summary: "Read the scores of several members.",
		},
		{
			name: "zrank", arity: 3, flags: readonly, keys: oneKey, run: func(c *Call) error { return zrank(c, ascending) },
			syntax: "key member", summary: "Find the position of a member, counting from the lowest score.",
		},
		{
			name: "zrevrank", arity: 3, flags: readonly, keys: oneKey, run: func(c *Call) error { return zrank(c, descending) },
			syntax: "key member", summary: "Find the position of a member, counting from the highest score.",
		},
	}
}

// direction is the order in which a sorted set or a stream is read.
type direction uint8

const (
	ascending direction = iota + 1
	descending
)

// zaddOptions are named as ZADD spells them.
type zaddOptions struct{ nx, xx, gt, lt, ch, incr bool }

func (o *zaddOptions) accept(arg []byte) bool {
	switch {
	case is(arg, "nx"):
		o.nx = true
	case is(arg, "xx"):
		o.xx = true
	case is(arg, "gt"):
		o.gt = true
	case is(arg, "lt"):
		o.lt = true
	case is(arg, "ch"):
		o.ch = true
	case is(arg, "incr"):
		o.incr = true
	default:
		return false
	}
	return true
}

// allow reports whether a member may get a score, given the one it has, if any.
func (o *zaddOptions) allow(score, old float64, found bool) bool {
	if !found {
		return !o.xx
	}
	return !o.nx && (!o.gt || score > old) && (!o.lt || score < old)
}

func zadd(c *Call) error {
	var o zaddOptions
	pairs := c.args[2:]
	for len(pairs) > 0 && o.accept(pairs[0]) {
		pairs = pairs[1:]
	}
	switch {
	case len(pairs) == 0 || len(pairs)%2 != 0:
		return errSyntax
	case o.nx && o.xx:
		return replyError("ERR XX and NX options at the same time are not compatible")
	case o.gt && o.lt || o.nx && (o.gt || o.lt):
		return replyError("ERR GT, LT, and/or NX options at the same time are not compatible")
	case o.incr && len(pairs) > 2:
		return replyError("ERR INCR option supports a single increment-element pair")
	case o.incr:
		return addToScore(c, o, pairs[0], pairs[1])
	}
	return putScores(c, o, pairs)
}

func putScores(c *Call, o zaddOptions, pairs [][]byte) error {
	if err := c.offLoop(len(pairs)); err != nil {
		return err
	}
	scores := make([]float64, 0, 8)
	for i := 0; i < len(pairs); i += 2 {
		score, ok := parseFloat(pairs[i])
		if !ok {
			return errNotFloat
		}
		scores = append(scores, score)
	}
	lookup := c.EnsureZSet
	if o.xx {
		lookup = c.ZSet
	}
	z, err := lookup(c.Arg(1))
	if err != nil {
		return err
	}
	counted := 0
	for i, score := range scores {
		member := pairs[2*i+1]
		old, found := z.Score(member)
		if !o.allow(score, old, found) || found && score == old {
			continue
		}
		if z.Put(member, score); !found || o.ch {
			counted++
		}
	}
	c.Reply.Int(counted)
	return nil
}

func zincrby(c *Call) error {
	if new(zaddOptions).accept(c.Arg(2)) {
		return errSyntax // Redis reads ZADD's options here too
	}
	return addToScore(c, zaddOptions{}, c.Arg(2), c.Arg(3))
}

func addToScore(c *Call, o zaddOptions, increment, member []byte) error {
	score, ok := parseFloat(increment)
	if !ok {
		return errNotFloat
	}
	z, err := c.ZSet(c.Arg(1))
	if err != nil {
		return err
	}
	old, found := z.Score(member)
	if found {
		score += old
	}
	switch {
	case math.IsNaN(score) && !o.nx:
		return replyError("ERR resulting score is not a number (NaN)")
	case !o.allow(score, old, found):
		c.Reply.Null()
		return nil
	case !z.Exists():
		if z, err = c.EnsureZSet(c.Arg(1)); err != nil {
			return err
		}
	}
	if !found || score != old {
		z.Put(member, score)
	}
	c.Reply.Double(score)
	return nil
}

func zrem(c *Call) error {
	if err := c.offLoop(len(c.args)); err != nil {
		return err
	}
	z, err := c.ZSet(c.Arg(1))
	if err != nil {
		return err
	}
	removed, length := 0, z.Len()
	for _, member := range c.args[2:] {
		if removed == length {
			break // the key has gone
		}
		if rank, ok := z.Rank(member); ok {
			z.Remove(rank, rank+1)
			removed++
		}
	}
	c.Reply.Int(removed)
	return nil
}

func zcard(c *Call) error {
	z, err := c.ZSet(c.Arg(1))
	if err != nil {
		return err
	}
	c.Reply.Int(z.Len())
	return nil
}

func zmscore(c *Call) error {
	c.Reply.Array(len(c.args) - 2)
	return zscore(c)
}

// zscore replies once for each member.
func zscore(c *Call) error {
	z, err := c.ZSet(c.Arg(1))
	if err != nil {
		return err
	}
	for _, member := range c.args[2:] {
		if score, ok := z.Score(member); ok {
			c.Reply.Double(score)
		} else {
			c.Reply.Null()
		}
	}
	return nil
}

func zrank(c *Call, dir direction) error {
	z, err := c.ZSet(c.Arg(1))
	if err != nil {
		return err
	}
	switch rank, ok := z.Rank(c.Arg(2)); {
	case !ok:
		c.Reply.Null()
	case dir == descending:
		c.Reply.Int(z.Len() - 1 - rank)
	default:
		c.Reply.Int(rank)
	}
	return nil
}

func (c *Call) replyMember(e zset.Entry, withScore bool) {
	if withScore {
		c.Reply.Pair()
		c.replyScored(e)
	} else {
		c.Reply.Bulk(e.Member)
	}
}

func (c *Call) replyScored(e zset.Entry) {
	c.Reply.Bulk(e.Member)
	c.Reply.Double(e.Score)
}
