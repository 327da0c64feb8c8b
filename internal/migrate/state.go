package migrate

import (
	"encoding/binary"

	"github.com/cespare/xxhash/v2"
)

// expirySlack, in milliseconds, covers the error in a deadline that was worked out from a time to live.
const expirySlack = 1000

// A state sums up what a key held when it was read. The zero state is a key that does not exist.
type state struct {
	kind   string // the reply to TYPE
	count  int64  // elements
	digest uint64
	expiry int64 // Unix milliseconds, or 0
}

func (s state) exists() bool { return s.kind != "" }

func (s state) sameValue(t state) bool {
	return s.kind == t.kind && s.count == t.count && s.digest == t.digest
}

func (s state) same(t state) bool {
	return s.sameValue(t) && max(s.expiry-t.expiry, t.expiry-s.expiry) <= expirySlack
}

// add takes in the next element. The digest is a sum, so it does not depend on where pages end;
// where order matters, each term includes its element's index.
func (s *state) add(e element, unordered bool) (bytes int64) {
	var h xxhash.Digest
	if unordered {
		h.Reset()
	} else {
		h.ResetWithSeed(uint64(s.count))
	}
	var length [8]byte
	for _, field := range e {
		binary.LittleEndian.PutUint64(length[:], uint64(len(field)))
		_, _ = h.Write(length[:])
		_, _ = h.WriteString(field)
		bytes += int64(len(field))
	}
	s.digest += h.Sum64()
	s.count++
	return bytes
}
