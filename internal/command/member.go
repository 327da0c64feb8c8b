package command

import (
	"iter"
	"math"

	"quern/internal/keyspace"
)

// What hashes, sets and sorted sets do alike with their fields or members.

// maxRepeats bounds a negative count of random picks, which no data does.
const maxRepeats = 1_000_000

// pickCount parses the count of a random pick, and the optional word that asks
// for pairs. A negative count allows repeats.
func (c *Call) pickCount(pairsWord string) (count int, pairs bool, err error) {
	pairs = len(c.args) > 3
	switch count, err = c.signedCount(2); {
	case err != nil:
	case len(c.args) > 4 || pairs && !is(c.Arg(3), pairsWord):
		err = errSyntax
	case pairs && max(count, -count) > math.MaxInt64/2:
		err = replyError("ERR value is out of range")
	}
	return count, pairs, err
}

// picks returns how many picks a count asks of so many members.
func (c *Call) picks(count, members int) (int, error) {
	if count >= 0 || members == 0 {
		count = min(max(count, 0), members)
	} else if count = -count; count > maxRepeats {
		return 0, errorf("ERR value is out of range, a negative count can ask for at most %d", maxRepeats)
	}
	return count, c.offLoop(count)
}

func (c *Call) replyRandom(t keyspace.Table) {
	if t.Exists() {
		key, _ := t.Random()
		c.Reply.Bulk(key)
	} else {
		c.Reply.Null()
	}
}

func (c *Call) replyPicks(t keyspace.Table, count int, pairs bool) error {
	n, err := c.picks(count, t.Len())
	if err != nil {
		return err
	}
	picked := t.Sample(n)
	if count < 0 {
		picked = repeatedPicks(t, n)
	}
	start := len(c.Reply.Buf)
	c.startMembers(n, pairs)
	for key, value := range picked {
		if err := c.replyRoom(start); err != nil {
			return err
		}
		if pairs {
			c.Reply.Pair()
		}
		if c.Reply.Bulk(key); pairs {
			c.Reply.Bulk(value)
		}
	}
	return nil
}

func repeatedPicks(t keyspace.Table, n int) iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for range n {
			if !yield(t.Random()) {
				return
			}
		}
	}
}

// removeMembers answers an HDEL or SREM.
func (c *Call) removeMembers(t keyspace.Table) {
	removed := 0
	for _, key := range c.args[2:] {
		if t.Remove(key) {
			removed++
		}
	}
	c.Reply.Int(removed)
}

// startMembers begins a reply of n members, alone or each paired with its value or score.
func (c *Call) startMembers(n int, pairs bool) {
	if pairs {
		c.Reply.Pairs(n)
	} else {
		c.Reply.Array(n)
	}
}
