package zset

import "bytes"

// Entry is a member with its score. Entries are ordered by score, then by the
// bytes of the member.
type Entry struct {
	Member []byte
	Score  float64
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

// follows reports whether an entry comes before the cut.
func (c *cut) follows(score float64, member []byte) bool {
	if c.decidedBy(score) {
		return score < c.score
	}
	return c.followsMember(member)
}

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
