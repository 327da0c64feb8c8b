package keyspace

import "hash/maphash"

// routed is a name that has been hashed. A command routes its keys and then
// looks them up, and a pipeline repeats them, so each Tx remembers the last few;
// in BenchmarkBatch the hashing was a fifth of a push.
type routed struct {
	name  [54]byte
	len   uint16 // of the name, plus one; zero if there is none
	shard uint16
	hash  uint32
}

// Route returns the shard that owns a name.
func (tx *Tx) Route(name []byte) int { return int(tx.route(name).shard) }

func (tx *Tx) route(name []byte) *routed {
	n, slot := len(name), 0
	if n > 0 {
		slot = n + int(name[n-1])
	}
	r := &tx.routes[uint(slot)%uint(len(tx.routes))]
	switch {
	case n > len(r.name):
		r.len = 0
	case int(r.len) == n+1 && string(r.name[:n]) == string(name):
		return r
	default:
		r.len = uint16(copy(r.name[:], name) + 1)
	}
	r.shard, r.hash = uint16(tx.ks.group.Route(name)), uint32(maphash.Bytes(tx.ks.seed, name))
	return r
}
