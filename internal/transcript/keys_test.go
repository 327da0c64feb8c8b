package transcript

import (
	"fmt"
	"testing"

	"quern/shard"
)

func TestKeysLieWhereThePlacementSays(t *testing.T) {
	const shards = 8
	group := shard.NewGroup(shards, shard.SystemClock{}, func(int, *struct{}) {})
	for apart, want := range map[bool]int{false: 1, true: shards} {
		used := map[int]bool{}
		for nth := range shards {
			used[group.Route([]byte(Placement{Shards: shards, Apart: apart}.Key(fmt.Sprint("k", nth), nth)))] = true
		}
		if len(used) != want {
			t.Errorf("with Apart %t, %d keys lie on %d shards, want %d", apart, shards, len(used), want)
		}
	}
}
