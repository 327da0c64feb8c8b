package zset

import (
	"bytes"
	"cmp"
)

// Entry is a member with its score. Entries are ordered by score, then by the
// bytes of the member.
type Entry struct {
	Member []byte
	Score  float64
}

// Compare orders entries as cmp.Compare orders numbers.
func (e Entry) Compare(other Entry) int {
	if e.Score != other.Score {
		return cmp.Compare(e.Score, other.Score)
	}
	return bytes.Compare(e.Member, other.Member)
}

// cut is a place between two neighbouring entries.
type cut struct {
	score  float64
	member []byte
	by     criterion
	after  bool // the cut follows the entries that equal it
}

type criterion uint8

const (
	byEntry criterion = iota
	byScore
	byMember
)

func cutBefore(e Entry) cut { return cut{score: e.Score, member: e.Member} }

// decidedBy reports whether an entry's score alone puts it on one side.
func (c *cut) decidedBy(score float64) bool { return score != c.score && c.by != byMember }

// followsMember places an entry that its score did not.
func (c *cut) followsMember(member []byte) bool {
	if c.by == byScore {
		return c.after
	}
	order := bytes.Compare(member, c.member)
	return order < 0 || order == 0 && c.after
}
