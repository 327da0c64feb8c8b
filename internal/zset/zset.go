// Package zset is the value behind a sorted-set key: distinct members, ordered
// by score and then by their bytes.
//
// A small set is one packed page, stored in the value's head. A large one is a
// counted B+tree of such pages, for ranks and ranges in O(log n), beside a table
// from member to score. Only the table is stored; Load rebuilds the order.
//
// A Set belongs to the goroutine that holds its shard. Members that it returns
// alias its memory: they are valid until it next changes, and must not be
// passed to a method that changes it. No score may be NaN.
package zset

import (
	"iter"
	"math/rand/v2"
	"unsafe"

	"quern/internal/table"
)

// A set is small within the limits of Redis's compact encoding. Once large, it
// stays large.
const (
	smallEntries = 128
	smallMember  = 64
)

// Set is a sorted set. The zero value is empty and ready for use.
type Set struct {
	root   node
	scores *table.Table // nil while the set is small
}

// Len returns the number of members.
func (s *Set) Len() int { return s.root.count }

// Size returns the bytes of heap that the set holds.
func (s *Set) Size() int {
	size := int(unsafe.Sizeof(*s)) + s.root.heap
	if !s.Packed() {
		size += s.scores.Size()
	}
	return size
}

// Packed reports whether the set is small.
func (s *Set) Packed() bool { return s.scores == nil }

// Score returns the score of a member.
func (s *Set) Score(member []byte) (float64, bool) {
	if s.Packed() {
		score, _, ok := s.root.page.find(member)
		return score, ok
	}
	value, ok := s.scores.Get(member)
	if !ok {
		return 0, false
	}
	return decodeScore(value), true
}

// Rank returns the number of entries before a member.
func (s *Set) Rank(member []byte) (int, bool) {
	if s.Packed() {
		_, rank, ok := s.root.page.find(member)
		return rank, ok
	}
	score, ok := s.Score(member)
	if !ok {
		return 0, false
	}
	return s.root.rank(&cut{score: score, member: member}), true
}

// RankOfScore returns the number of entries whose scores are below the given
// one, or equal to it too.
func (s *Set) RankOfScore(score float64, orEqual bool) int {
	return s.root.rank(&cut{by: byScore, score: score, after: orEqual})
}

// RankOfMember is RankOfScore for the bytes of a member, which need not be in
// the set. It is meaningful only while the members are in the order of their
// bytes, as they are when all scores are equal.
func (s *Set) RankOfMember(member []byte, orEqual bool) int {
	return s.root.rank(&cut{by: byMember, member: member, after: orEqual})
}

// Put gives a member a score.
func (s *Set) Put(member []byte, score float64) {
	if rank, found := s.Rank(member); found {
		s.unlink(rank, rank+1)
	} else if s.Packed() && (s.Len() == smallEntries || len(member) > smallMember) {
		s.expand()
	}
	if score == 0 && s.Packed() {
		score = 0 // Redis's compact encoding drops the sign of a zero
	}
	s.root.insert(Entry{member, score})
	if !s.Packed() {
		s.root.splitRoot()
		s.index(Entry{member, score})
	}
}

// Remove deletes the entries with ranks from lo up to hi, where
// 0 <= lo <= hi <= Len().
func (s *Set) Remove(lo, hi int) {
	if lo == hi {
		return
	}
	if !s.Packed() {
		for e := range s.Range(lo, hi, false) {
			s.scores.Delete(e.Member)
		}
	}
	s.unlink(lo, hi)
}

// Range yields the entries with ranks from lo up to hi, lowest first unless
// reverse is set.
func (s *Set) Range(lo, hi int, reverse bool) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		switch {
		case lo >= hi:
		case reverse:
			s.root.descend(lo, hi, yield)
		default:
			s.root.ascend(lo, hi, yield)
		}
	}
}

// All yields every entry, lowest first.
func (s *Set) All() iter.Seq[Entry] { return s.Range(0, s.Len(), false) }

// Random returns an entry of a set that is not empty; all are equally likely.
func (s *Set) Random() (chosen Entry) {
	rank := rand.IntN(s.Len())
	for e := range s.Range(rank, rank+1, false) {
		chosen = e
	}
	return chosen
}

// Sample yields min(n, Len()) distinct entries, every such choice being
// equally likely.
func (s *Set) Sample(n int) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		switch {
		case n >= s.Len():
			s.All()(yield)
		case s.Packed():
			for _, rank := range rand.Perm(s.Len())[:n] {
				if !s.root.ascend(rank, rank+1, yield) {
					return
				}
			}
		default:
			for member, score := range s.scores.Sample(n) {
				if !yield(Entry{member, decodeScore(score)}) {
					return
				}
			}
		}
	}
}

// Scan is table.Table's Scan, with the same guarantees.
func (s *Set) Scan(cursor uint64, count int, visit func(Entry)) (next uint64) {
	if !s.Packed() {
		return s.scores.Scan(cursor, count, func(member, score []byte) { visit(Entry{member, decodeScore(score)}) })
	}
	for e := range s.All() {
		visit(e)
	}
	return 0
}

func (s *Set) expand() {
	s.scores = new(table.Table)
	for e := range s.All() {
		s.index(e)
	}
}

func (s *Set) index(e Entry) {
	score := encodeScore(e.Score)
	s.scores.Put(e.Member, score[:])
}

// unlink takes ranks from lo up to hi out of the tree, but not the table.
func (s *Set) unlink(lo, hi int) {
	if !s.root.isLeaf() && hi-lo == s.Len() {
		s.root = node{}
		return
	}
	s.root.remove(lo, hi)
	for len(s.root.children) == 1 {
		s.root = s.root.children[0]
	}
}
