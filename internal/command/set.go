package command

import (
	"cmp"

	"quern/internal/keyspace"
)

func setCommands() []command {
	const members = "key member [member ...]"
	return []command{
		{name: "sadd", arity: -3, flags: write | grows, keys: oneKey, run: sadd, syntax: members, summary: "Add members to a set, and count those that are new."},
		{name: "srem", arity: -3, flags: write, keys: oneKey, run: srem, syntax: members, summary: "Remove members from a set."},
		{name: "spop", arity: -2, flags: write, keys: oneKey, run: spop, syntax: "key [count]", summary: "Take members from a set at random."},
		{name: "smove", arity: 4, flags: write, keys: twoKeys, run: smove, syntax: "source destination member", summary: "Move a member from one set to another."},
		{name: "scard", arity: 2, flags: readonly, keys: oneKey, run: scard, syntax: "key", summary: "Count the members of a set."},
		{name: "sismember", arity: 3, flags: readonly, keys: oneKey, run: sismember, syntax: "key member", summary: "Say whether a set has a member."},
		{name: "smismember", arity: -3, flags: readonly, keys: oneKey, run: smismember, syntax: members, summary: "Say which of several members a set has."},
		{name: "smembers", arity: 2, flags: readonly, keys: oneKey, run: smembers, syntax: "key", summary: "List the members of a set."},
		{name: "srandmember", arity: -2, flags: readonly, keys: oneKey, run: srandmember, syntax: "key [count]", summary: "Pick members of a set at random."},
		{
			name: "sscan", arity: -3, flags: readonly, keys: oneKey, run: sscan,
			syntax: "key cursor [MATCH pattern] [COUNT count]", summary: "List the members of a set, a few at a time.",
		},
	}
}

// addMembers adds at least one member to the set with a name, and counts the new ones.
func (c *Call) addMembers(name []byte, members [][]byte) (added int, err error) {
	s, err := c.EnsureSet(name)
	if err != nil {
		return 0, err
	}
	for _, member := range members {
		if s.Add(member) {
			added++
		}
	}
	return added, nil
}

func sadd(c *Call) error {
	added, err := c.addMembers(c.Arg(1), c.args[2:])
	c.Reply.Int(added)
	return err
}

func srem(c *Call) error {
	s, err := c.Set(c.Arg(1))
	c.removeMembers(s.Table)
	return err
}

func spop(c *Call) error {
	s, wrongType := c.Set(c.Arg(1))
	switch {
	case len(c.args) > 3:
		return errSyntax
	case len(c.args) == 2 && s.Exists():
		popMember(c, s)
		return nil
	case len(c.args) == 2:
		c.Reply.Null()
		return wrongType
	}
	count, err := c.IntAtLeast(2, 0, errNotPositive)
	if err := cmp.Or(err, wrongType, c.offLoop(min(count, s.Len()))); err != nil {
		return err
	}
	if count >= s.Len() {
		c.replyMembers(s)
		s.Delete()
		return nil
	}
	c.Reply.Set(count)
	for range count {
		popMember(c, s)
	}
	return nil
}

func popMember(c *Call, s keyspace.Set) {
	member, _ := s.Random()
	c.Reply.Bulk(member)
	s.Remove(member)
}

func smove(c *Call) error {
	from, err := c.Set(c.Arg(1))
	if !from.Exists() {
		c.Reply.Int(0)
		return err
	}
	to, err := c.Set(c.Arg(2))
	if err != nil {
		return err
	}
	c.Reply.Bit(from.Has(c.Arg(3)))
	if from != to && from.Remove(c.Arg(3)) {
		_, err = c.addMembers(c.Arg(2), c.args[3:])
	}
	return err
}

func scard(c *Call) error {
	s, err := c.Set(c.Arg(1))
	c.Reply.Int(s.Len())
	return err
}

func sismember(c *Call) error {
	s, err := c.Set(c.Arg(1))
	c.Reply.Bit(s.Has(c.Arg(2)))
	return err
}

func smismember(c *Call) error {
	s, err := c.Set(c.Arg(1))
	c.Reply.Array(len(c.args) - 2)
	for _, member := range c.args[2:] {
		c.Reply.Bit(s.Has(member))
	}
	return err
}

func smembers(c *Call) error {
	s, err := c.Set(c.Arg(1))
	if err := cmp.Or(err, c.offLoop(s.Len())); err != nil {
		return err
	}
	c.replyMembers(s)
	return nil
}

func (c *Call) replyMembers(s keyspace.Set) {
	c.Reply.Set(s.Len())
	for member := range s.Members {
		c.Reply.Bulk(member)
	}
}

func srandmember(c *Call) error {
	s, wrongType := c.Set(c.Arg(1))
	switch {
	case len(c.args) > 3:
		return errSyntax
	case len(c.args) == 2:
		c.replyRandom(s.Table)
		return wrongType
	}
	count, _, err := c.pickCount("")
	if err := cmp.Or(err, wrongType); err != nil {
		return err
	}
	return c.replyPicks(s.Table, count, false)
}

func sscan(c *Call) error {
	s, wrongType := c.Set(c.Arg(1))
	return c.scanMembers(s.Scan, s.Len(), false, wrongType)
}
