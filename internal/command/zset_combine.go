package command

import (
	"cmp"
	"math"
	"slices"

	"quern/internal/keyspace"
	"quern/internal/zset"
)

func zsetCombineCommands() []command {
	const keys, scoring = "numkeys key [key ...]", " [WEIGHTS weight ...] [AGGREGATE SUM|MIN|MAX]"
	reads := func(name string, op zoperation, options, summary string) command {
		return command{
			name: name, arity: -3, flags: readonly, keys: keySpec{count: 1},
			syntax: keys + options + " [WITHSCORES]", summary: summary,
			run: func(c *Call) error { return zcombine(c, op) },
		}
	}
	stores := func(name string, op zoperation, options, summary string) command {
		return command{
			name: name, arity: -4, flags: write | grows, keys: keySpec{first: 1, last: 1, step: 1, count: 2},
			syntax: "destination " + keys + options, summary: summary,
			run: func(c *Call) error { return zcombineStore(c, op) },
		}
	}
	return []command{
		reads("zunion", zUnion, scoring, "Read the members that are in any of several sets or sorted sets."),
		reads("zinter", zInter, scoring, "Read the members that are in all of several sets or sorted sets."),
		reads("zdiff", zDiff, "", "Read the members of a set or sorted set that are in none of the others."),
		stores("zunionstore", zUnion, scoring, "Store what ZUNION would return."),
		stores("zinterstore", zInter, scoring, "Store what ZINTER would return."),
		stores("zdiffstore", zDiff, "", "Store what ZDIFF would return."),
		{
			name: "zintercard", arity: -3, flags: readonly, keys: keySpec{count: 1}, run: zintercard,
			syntax: keys + " [LIMIT limit]", summary: "Count the members that are in all of several sets or sorted sets.",
		},
	}
}

type zoperation uint8

const (
	zUnion zoperation = iota
	zInter
	zDiff
	zInterCard
)

// zsource is a sorted set, a set whose members all score 1, or neither if the
// key is missing.
type zsource struct {
	sorted keyspace.ZSet
	plain  keyspace.Set
	weight float64
}

func (s zsource) len() int { return s.sorted.Len() + s.plain.Len() }

func (s zsource) score(member []byte) (float64, bool) {
	if s.plain.Exists() {
		return 1, s.plain.Has(member)
	}
	return s.sorted.Score(member)
}

// weighted yields every entry with its score multiplied by the weight.
func (s zsource) weighted(yield func(zset.Entry) bool) {
	for member := range s.plain.Entries() {
		if !yield(zset.Entry{Member: member, Score: s.weight}) {
			return
		}
	}
	for e := range s.sorted.Range(0, s.sorted.Len(), false) {
		if e.Score = zeroIfNaN(e.Score * s.weight); !yield(e) {
			return
		}
	}
}

func zeroIfNaN(f float64) float64 {
	if math.IsNaN(f) {
		return 0
	}
	return f
}

// aggregate folds one more score, which may be NaN, into a total, which never is.
type aggregate func(total, score float64) float64

func sumScores(total, score float64) float64 { return zeroIfNaN(total + score) }

func parseAggregate(arg []byte) (aggregate, error) {
	keep := func(order int) aggregate {
		return func(total, score float64) float64 {
			if !math.IsNaN(score) && cmp.Compare(score, total) == order {
				return score
			}
			return total
		}
	}
	switch {
	case is(arg, "sum"):
		return sumScores, nil
	case is(arg, "min"):
		return keep(-1), nil
	case is(arg, "max"):
		return keep(+1), nil
	}
	return nil, errSyntax
}

// zcombination is a request to combine sets and sorted sets.
type zcombination struct {
	op         zoperation
	sources    []zsource
	aggregate  aggregate
	withScores bool
	limit      int
}

// zcombination parses the arguments from numkeys on, and looks up the keys.
func (c *Call) zcombination(op zoperation, numkeysAt int) (*zcombination, error) {
	n, err := c.Int(numkeysAt)
	switch {
	case err != nil:
		return nil, err
	case n < 1:
		return nil, errorf("ERR at least 1 input key is needed for '%s' command", c.cmd.name)
	case n >= len(c.args)-numkeysAt:
		return nil, errSyntax
	}
	z, elements := &zcombination{op: op, aggregate: sumScores}, 0
	for _, name := range c.args[numkeysAt+1:][:n] {
		k := c.Lookup(name)
		s := zsource{sorted: k.AsZSet(), plain: k.AsSet(), weight: 1}
		if k.Exists() && s.len() == 0 {
			return nil, keyspace.ErrWrongType
		}
		z.sources, elements = append(z.sources, s), elements+s.len()
	}
	if err := z.parseOptions(c, numkeysAt+1+n); err != nil {
		return nil, err
	}
	if op != zDiff { // an intersection walks the smallest, and sums round as in Redis
		slices.SortStableFunc(z.sources, func(a, b zsource) int { return cmp.Compare(a.len(), b.len()) })
	}
	return z, c.offLoop(elements)
}

func (z *zcombination) parseOptions(c *Call, i int) (err error) {
	scored := z.op == zUnion || z.op == zInter
	for ; i < len(c.args) && err == nil; i++ {
		switch arg, left := c.Arg(i), len(c.args)-i-1; {
		case is(arg, "weights") && scored && left >= len(z.sources):
			for j := range z.sources {
				i++
				var ok bool
				if z.sources[j].weight, ok = parseFloat(c.Arg(i)); !ok {
					return replyError("ERR weight value is not a float")
				}
			}
		case is(arg, "aggregate") && scored && left >= 1:
			i++
			z.aggregate, err = parseAggregate(c.Arg(i))
		case is(arg, "withscores") && z.op != zInterCard && c.cmd.is(readonly):
			z.withScores = true
		case is(arg, "limit") && z.op == zInterCard && left >= 1:
			i++
			z.limit, err = c.IntAtLeast(i, 0, errLimit)
		default:
			err = errSyntax
		}
	}
	return err
}

// result returns the combined entries in order. They alias the sources.
func (z *zcombination) result() (entries []zset.Entry) {
	switch z.op {
	case zUnion:
		entries = z.union()
	case zInter, zInterCard:
		entries = slices.Collect(z.intersection)
	case zDiff:
		entries = slices.Collect(z.difference)
	}
	slices.SortFunc(entries, zset.Entry.Compare)
	return entries
}

func (z *zcombination) union() (entries []zset.Entry) {
	index := make(map[string]int, z.sources[len(z.sources)-1].len())
	for _, s := range z.sources {
		for e := range s.weighted {
			if i, ok := index[string(e.Member)]; ok {
				entries[i].Score = z.aggregate(entries[i].Score, e.Score)
			} else {
				index[string(e.Member)], entries = len(entries), append(entries, e)
			}
		}
	}
	return entries
}

func (z *zcombination) intersection(yield func(zset.Entry) bool) {
	z.sources[0].weighted(func(e zset.Entry) bool {
		for _, s := range z.sources[1:] {
			score, ok := s.score(e.Member)
			if !ok {
				return true
			}
			e.Score = z.aggregate(e.Score, score*s.weight)
		}
		return yield(e)
	})
}

func (z *zcombination) difference(yield func(zset.Entry) bool) {
	z.sources[0].weighted(func(e zset.Entry) bool {
		for _, s := range z.sources[1:] {
			if _, ok := s.score(e.Member); ok {
				return true
			}
		}
		return yield(e)
	})
}

func zcombine(c *Call, op zoperation) error {
	z, err := c.zcombination(op, 1)
	if err != nil {
		return err
	}
	entries := z.result()
	c.startMembers(len(entries), z.withScores)
	for _, e := range entries {
		c.replyMember(e, z.withScores)
	}
	return nil
}

func zcombineStore(c *Call, op zoperation) error {
	z, err := c.zcombination(op, 2)
	if err != nil {
		return err
	}
	entries := z.result()
	c.SetZSet(c.Arg(1), entries)
	c.Reply.Int(len(entries))
	return nil
}

func zintercard(c *Call) error {
	z, err := c.zcombination(zInterCard, 1)
	if err != nil {
		return err
	}
	n := 0
	for range z.intersection {
		if n++; n == z.limit {
			break
		}
	}
	c.Reply.Int(n)
	return nil
}
