package workload

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"quern/bench/internal/wire"
)

func (t *Trial) key(name string) string { return t.prefix + name }

// numbered returns one of a series of keys of equal length.
func (t *Trial) numbered(name string, i int) string {
	return fmt.Sprintf("%s%s:%07d", t.prefix, name, i)
}

// apart returns n keys that share no shard with any key of others. Redis has
// no shards, so there any keys will do.
func (t *Trial) apart(name string, n int, others ...string) []string {
	var shards uint64
	if info := t.control.Info(); info.Text("quern_version") != "" {
		shards = uint64(info.Number("shards"))
	}
	taken := map[uint64]bool{}
	if shards > 0 {
		for _, key := range others {
			taken[shardOf(key, shards)] = true
		}
		if uint64(len(taken)) == shards {
			t.Failf("this row needs keys on %d shards, and the server has %d", len(taken)+1, shards)
			shards = 0
		}
	}
	keys := make([]string, 0, n)
	for i := 0; len(keys) < n; i++ {
		if key := t.numbered(name, i); shards == 0 || !taken[shardOf(key, shards)] {
			keys = append(keys, key)
		}
	}
	return keys
}

// shardOf is the routing rule as documented: the hash of the key, or of its {tag}.
func shardOf(key string, shards uint64) uint64 {
	_, rest, _ := strings.Cut(key, "{")
	if tag, _, closed := strings.Cut(rest, "}"); closed && tag != "" {
		key = tag
	}
	return xxhash.Sum64String(key) % shards
}

// sweep deletes the keys that start with prefix. It first waits for the
// connections of that name to end, since their last pushes may still be on the way.
func sweep(ctx context.Context, addr, prefix string) error {
	const limit, poll = time.Minute, 10 * time.Millisecond
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	s := wire.NewSession(ctx, addr)
	c := s.Dial()
	for bytes.Contains(c.Do("CLIENT", "LIST").Bulk(), []byte(" name="+prefix)) {
		s.Sleep(poll)
	}
	for cursor := "0"; s.OK(); {
		c.Do("SCAN", cursor, "MATCH", prefix+"*", "COUNT", "1000").WantArray(2)
		cursor = string(c.Bulk())
		unlink := []string{"UNLINK"}
		for n := c.Array(); n > 0 && s.OK(); n-- {
			unlink = append(unlink, string(c.Bulk()))
		}
		if len(unlink) > 1 {
			c.Do(unlink...).Int()
		}
		if cursor == "0" {
			break
		}
	}
	return s.Close()
}
