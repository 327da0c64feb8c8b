package workload

import (
	"testing"

	"github.com/cespare/xxhash/v2"
)

func TestATagIsHashedInPlaceOfItsKey(t *testing.T) {
	const shards = 1021
	for key, hashed := range map[string]string{
		"jobs": "jobs", "a{jobs}b": "jobs", "{a}{b}": "a", "{{a}}": "{a",
		"{}{a}": "{}{a}", "a{b": "a{b", "a}b": "a}b",
	} {
		if got, want := shardOf(key, shards), xxhash.Sum64String(hashed)%shards; got != want {
			t.Errorf("%q is on shard %d, want %d", key, got, want)
		}
	}
}
