package keyspace

import (
	"encoding/binary"
	"hash/maphash"
)

// routed is a name that has been hashed. A command routes its keys and then
// looks them up, and a pipeline repeats them, so each Tx remembers the last few;
// in BenchmarkBatch the hashing was a fifth of a push.
type routed struct {
	head, tail uint64 // see ends
	middle     [40]byte
	len        uint16 // of the name, plus one; zero if there is none
	shard      uint16
	hash       uint32
}

const (
	routeBits = 4  // a Tx remembers 1<<routeBits names
	endBytes  = 16 // the longest name that its two ends and its length identify
)

// ends returns a name's first and last bytes as two words, which compare without a call.
func ends(name []byte) (head, tail uint64) {
	switch n := len(name); {
	case n >= 8:
		return binary.LittleEndian.Uint64(name), binary.LittleEndian.Uint64(name[n-8:])
	case n >= 4:
		return uint64(binary.LittleEndian.Uint32(name)), uint64(binary.LittleEndian.Uint32(name[n-4:]))
	case n > 0:
		return uint64(name[0]), uint64(name[n/2])<<8 | uint64(name[n-1])
	}
	return 0, 0
}

// Route returns the shard that owns a name.
func (tx *Tx) Route(name []byte) int { return int(tx.route(name).shard) }

func (tx *Tx) route(name []byte) *routed {
	n := len(name)
	head, tail := ends(name)
	r := &tx.routes[(head+tail+uint64(n))*0x9e3779b97f4a7c15>>(64-routeBits)]
	if r.head == head && r.tail == tail && int(r.len) == n+1 &&
		(n <= endBytes || string(r.middle[:n-endBytes]) == string(name[8:n-8])) {
		return r
	}
	r.head, r.tail, r.len = head, tail, 0
	if n <= endBytes+len(r.middle) {
		r.len = uint16(n + 1)
	}
	if n > endBytes {
		copy(r.middle[:], name[8:])
	}
	r.shard, r.hash = uint16(tx.ks.group.Route(name)), uint32(maphash.Bytes(tx.ks.seed, name))
	return r
}
