package keyspace

import (
	"bytes"
	"hash/maphash"
	"testing"

	"quern/shard"
)

func TestARememberedNameIsNeverTakenForOneThatDiffersInAByteOrInLength(t *testing.T) {
	ks := New(Options{Shards: 251, Databases: 1, Clock: shard.SystemClock{}})
	check := func(name []byte) {
		r := ks.OwnTx().route(name)
		if int(r.shard) != ks.group.Route(name) || r.hash != uint32(maphash.Bytes(ks.seed, name)) {
			t.Fatalf("%q is routed as another name", name)
		}
	}
	for n := range 80 {
		name := bytes.Repeat([]byte{0}, n)
		check(name)
		for i := range name {
			for _, b := range []byte{1, 0} {
				name[i] = b
				check(name)
			}
		}
	}
}
