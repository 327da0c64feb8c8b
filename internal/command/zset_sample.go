package command

import (
	"cmp"

	"quern/internal/zset"
)

func zsetSampleCommands() []command {
	return []command{
		{
			name: "zrandmember", arity: -2, flags: readonly, keys: oneKey, run: zrandmember,
			syntax: "key [count [WITHSCORES]]", summary: "Pick members of a sorted set at random.",
		},
		{
			name: "zscan", arity: -3, flags: readonly, keys: oneKey, run: zscan,
			syntax: "key cursor [MATCH pattern] [COUNT count]", summary: "Walk through a sorted set's members and scores, a few at a time.",
		},
	}
}

func zrandmember(c *Call) error {
	z, wrongType := c.ZSet(c.Arg(1))
	if len(c.args) == 2 {
		if z.Exists() {
			c.Reply.Bulk(z.Random().Member)
		} else {
			c.Reply.Null()
		}
		return wrongType
	}
	count, withScores, err := c.pickCount("withscores")
	if err := cmp.Or(err, wrongType); err != nil {
		return err
	}
	n, err := c.picks(count, z.Len())
	if err != nil {
		return err
	}
	start := len(c.Reply.Buf)
	c.startMembers(n, withScores)
	if count > 0 && z.Exists() {
		for e := range z.Sample(n) {
			c.replyMember(e, withScores)
		}
		return nil
	}
	for ; n > 0 && err == nil; n-- {
		c.replyMember(z.Random(), withScores)
		err = c.replyRoom(start)
	}
	return err
}

func zscan(c *Call) error {
	z, wrongType := c.ZSet(c.Arg(1))
	scan := func(cursor uint64, count int, visit func(member, score []byte)) uint64 {
		return z.Scan(cursor, count, func(e zset.Entry) { visit(e.Member, []byte(doubleText(e.Score))) })
	}
	return c.scanMembers(scan, z.Len(), true, wrongType)
}
