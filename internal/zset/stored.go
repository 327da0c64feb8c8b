package zset

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"quern/internal/part"
	"quern/internal/table"
)

// A head is one of these bytes, then the page of a small set or the head of a
// large set's table, whose values are little-endian float64 scores.
const (
	formSmall = iota
	formLarge
)

// Flush records what changed since the last Flush or Load.
func (s *Set) Flush(c *part.Changes) {
	if s.Packed() {
		c.Head = slices.Concat([]byte{formSmall}, s.root.page)
		return
	}
	s.scores.Flush(c)
	c.Head = slices.Concat([]byte{formLarge}, c.Head)
}

var (
	errHead  = errors.New("sorted set: malformed head")
	errScore = errors.New("sorted set: malformed score")
)

// Load rebuilds a set from what Flush wrote.
func Load(head []byte, read part.Reader) (*Set, error) {
	switch {
	case len(head) > 0 && head[0] == formSmall:
		return loadSmall(slices.Clone(head[1:]))
	case len(head) > 0 && head[0] == formLarge:
		return loadLarge(head[1:], read)
	}
	return nil, errHead
}

func loadSmall(p page) (*Set, error) {
	var previous Entry
	count := 0
	for at := 0; at < len(p); count++ {
		size, n := binary.Uvarint(p[min(at+scoreBytes, len(p)):])
		if n != 1 || size > smallMember || at+scoreBytes+n+int(size) > len(p) || count == smallEntries {
			return nil, errHead
		}
		e, next := p.entry(at)
		if math.IsNaN(e.Score) {
			return nil, errScore
		}
		_, _, repeated := p[:at].find(e.Member)
		if repeated || count > 0 && e.Compare(previous) < 0 {
			return nil, errHead
		}
		previous, at = e, next
	}
	return &Set{root: newLeaf(p, count)}, nil
}

func loadLarge(head []byte, read part.Reader) (*Set, error) {
	scores, err := table.Load(head, read)
	if err != nil {
		return nil, fmt.Errorf("sorted set: %w", err)
	}
	s := &Set{scores: scores}
	for member, score := range scores.All() {
		if len(score) != scoreBytes || math.IsNaN(decodeScore(score)) {
			return nil, errScore
		}
		s.root.insert(Entry{member, decodeScore(score)})
		s.root.splitRoot()
	}
	return s, nil
}
