package shard

import (
	"bytes"
	"math/bits"

	"github.com/cespare/xxhash/v2"
)

// Max is the largest number of shards in a Group.
const Max = 256

// Set is a set of shard numbers. The zero value is empty.
type Set struct{ words [Max / 64]uint64 }

// Add puts shard i in the set.
func (s *Set) Add(i int) { s.words[uint8(i)/64] |= 1 << (uint(i) % 64) }

func (s *Set) has(i int) bool { return s.words[uint8(i)/64]&(1<<(uint(i)%64)) != 0 }

// Merge adds every shard of other.
func (s *Set) Merge(other *Set) {
	for i, w := range &other.words {
		s.words[i] |= w
	}
}

// Empty reports whether the set has no shard.
func (s *Set) Empty() bool { return s.words[0]|s.words[1]|s.words[2]|s.words[3] == 0 }

func (s *Set) covers(other *Set) bool {
	a, b := &s.words, &other.words
	return b[0]&^a[0]|b[1]&^a[1]|b[2]&^a[2]|b[3]&^a[3] == 0
}

// ascending yields the shards of the set, lowest first.
func (s *Set) ascending(yield func(int) bool) {
	for i, w := range &s.words {
		for ; w != 0; w &= w - 1 {
			if !yield(i*64 + bits.TrailingZeros64(w)) {
				return
			}
		}
	}
}

// route hashes the key's {tag} if it has one that is not empty, and else the key.
func route(key []byte, shards uint64) int {
	if open := bytes.IndexByte(key, '{'); open >= 0 {
		if n := bytes.IndexByte(key[open+1:], '}'); n > 0 {
			key = key[open+1 : open+1+n]
		}
	}
	hash := xxhash.Sum64(key)
	if shards&(shards-1) == 0 {
		return int(hash & (shards - 1)) // spares a division
	}
	return int(hash % shards)
}
