package command

import (
	"cmp"
	"iter"
	"slices"

	"quern/internal/keyspace"
)

// setOperation yields the members of its result, which alias the sets.
type setOperation func(sets []keyspace.Set) iter.Seq[[]byte]

func setAlgebraCommands() []command {
	lists := func(name string, op setOperation, result string) command {
		return command{
			name: name, arity: -2, flags: readonly, keys: allKeys, syntax: "key [key ...]", summary: "List " + result,
			run: func(c *Call) error { return listSetResult(c, op) },
		}
	}
	stores := func(name string, op setOperation, result string) command {
		return command{
			name: name, arity: -3, flags: write | grows, keys: allKeys, syntax: "destination key [key ...]", summary: "Store " + result,
			run: func(c *Call) error { return storeSetResult(c, op) },
		}
	}
	const (
		inAll   = "the members that all the sets have."
		inAny   = "the members that any of the sets has."
		inFirst = "the members that only the first set has."
	)
	return []command{
		lists("sinter", setIntersection, inAll), stores("sinterstore", setIntersection, inAll),
		lists("sunion", setUnion, inAny), stores("sunionstore", setUnion, inAny),
		lists("sdiff", setDifference, inFirst), stores("sdiffstore", setDifference, inFirst),
		{
			name: "sintercard", arity: -3, flags: readonly, keys: keySpec{count: 1}, run: sintercard,
			syntax: "numkeys key [key ...] [LIMIT limit]", summary: "Count " + inAll,
		},
	}
}

func setIntersection(sets []keyspace.Set) iter.Seq[[]byte] {
	slices.SortStableFunc(sets, func(a, b keyspace.Set) int { return cmp.Compare(a.Len(), b.Len()) })
	return func(yield func([]byte) bool) {
		for member := range sets[0].Entries() {
			if !slices.ContainsFunc(sets[1:], func(s keyspace.Set) bool { return !s.Has(member) }) && !yield(member) {
				return
			}
		}
	}
}

func setUnion(sets []keyspace.Set) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		seen := map[string]bool{}
		for _, s := range sets {
			for member := range s.Entries() {
				if !seen[string(member)] && !yield(member) {
					return
				}
				seen[string(member)] = true
			}
		}
	}
}

func setDifference(sets []keyspace.Set) iter.Seq[[]byte] {
	// Each other set costs the lesser of its own size and the first's.
	var large []keyspace.Set
	inSmall := map[string]bool{}
	for _, s := range sets[1:] {
		if s.Len()*4 >= sets[0].Len() {
			large = append(large, s)
			continue
		}
		for member := range s.Entries() {
			inSmall[string(member)] = true
		}
	}
	return func(yield func([]byte) bool) {
		for member := range sets[0].Entries() {
			has := func(s keyspace.Set) bool { return s.Has(member) }
			if !inSmall[string(member)] && !slices.ContainsFunc(large, has) && !yield(member) {
				return
			}
		}
	}
}

// sets looks up the operands of a set operation.
func (c *Call) sets(names [][]byte) (sets []keyspace.Set, err error) {
	sets = make([]keyspace.Set, len(names))
	members := 0
	for i, name := range names {
		if sets[i], err = c.Set(name); err != nil {
			return nil, err
		}
		members += sets[i].Len()
	}
	return sets, c.offLoop(members)
}

func listSetResult(c *Call, op setOperation) error {
	sets, err := c.sets(c.args[1:])
	if err != nil {
		return err
	}
	result := slices.Collect(op(sets))
	if sorted := keyspace.InNumericOrder(slices.Values(result)); sorted != nil {
		result = sorted
	}
	c.Reply.Set(len(result))
	for _, member := range result {
		c.Reply.Bulk(member)
	}
	return nil
}

func storeSetResult(c *Call, op setOperation) error {
	sets, err := c.sets(c.args[2:])
	if err != nil {
		return err
	}
	result := slices.Collect(op(sets))
	c.Lookup(c.Arg(1)).Delete() // leaves a source's bytes as they are
	if c.Reply.Int(len(result)); len(result) > 0 {
		_, err = c.addMembers(c.Arg(1), result)
	}
	return err
}

func sintercard(c *Call) error {
	keys, err := c.IntAtLeast(1, 1, errNumKeys)
	if err != nil {
		return err
	}
	if keys > len(c.args)-2 {
		return errTooFewKeys
	}
	limit := 0
	for i := 2 + keys; i < len(c.args); i += 2 {
		if !is(c.Arg(i), "limit") || i+1 == len(c.args) {
			return errSyntax
		}
		if limit, err = c.IntAtLeast(i+1, 0, errLimit); err != nil {
			return err
		}
	}
	sets, err := c.sets(c.args[2 : 2+keys])
	if err != nil {
		return err
	}
	n := 0
	for range setIntersection(sets) {
		if n++; n == limit {
			break
		}
	}
	c.Reply.Int(n)
	return nil
}
