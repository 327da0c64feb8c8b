//go:build interop

package interop

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/redis/go-redis/v9"

	"quern/internal/daemon"
)

func TestClientLibrariesWorkWithDefaultOptions(t *testing.T) {
	for name, argv := range map[string][]string{
		"redis-py":   {python, "testdata/python/redis_py.py"},
		"ioredis":    {"node", "testdata/node/ioredis.js"},
		"node-redis": {"node", "testdata/node/node-redis.js"},
	} {
		t.Run(name, func(t *testing.T) {
			if out := newProgram(t, daemon.Quern(t), argv...).run(); strings.TrimSpace(out) != "ok" {
				t.Errorf("it printed:\n%s", out)
			}
		})
	}
}

func TestGoRedisWorksWithDefaultOptions(t *testing.T) {
	ctx, server := t.Context(), daemon.Quern(t)
	rdb := redis.NewClient(&redis.Options{Addr: server.Addr})
	defer rdb.Close()

	taken := make(chan *redis.StringCmd, 1)
	go func() { taken <- rdb.BLMove(ctx, "jobs", "processing", "RIGHT", "LEFT", time.Minute) }()
	if err := server.Open().AwaitInfo("clients", "blocked_clients", 1); err != nil {
		t.Fatal(err)
	}
	expect(t, rdb.LPush(ctx, "jobs", "\x00\xff\r\n"), 1)
	expect(t, <-taken, "\x00\xff\r\n")
	if err := rdb.RPop(ctx, "jobs").Err(); !errors.Is(err, redis.Nil) {
		t.Errorf("popping an empty list: %v", err)
	}

	tx := rdb.TxPipeline()
	acked, _ := tx.LRem(ctx, "processing", 1, "\x00\xff\r\n"), tx.HSet(ctx, "h", "f", "v")
	if _, err := tx.Exec(ctx); err != nil {
		t.Fatal(err)
	}
	expect(t, acked, 1)
	expect(t, rdb.HGetAll(ctx, "h"), map[string]string{"f": "v"})

	due := []redis.Z{{Score: 1.5, Member: "a"}}
	expect(t, rdb.ZAdd(ctx, "due", due...), 1)
	expect(t, rdb.ZRangeWithScores(ctx, "due", 0, -1), due)
	push := redis.NewScript("return redis.call('RPUSH', KEYS[1], ARGV[1])")
	expect[any](t, push.Run(ctx, rdb, []string{"jobs"}, "b"), int64(1))

	subscriber := rdb.Subscribe(ctx, "news")
	defer subscriber.Close()
	if _, err := subscriber.Receive(ctx); err != nil {
		t.Fatal(err)
	}
	expect(t, rdb.Publish(ctx, "news", "hello"), 1)
	if m, err := subscriber.ReceiveMessage(ctx); err != nil || m.Payload != "hello" {
		t.Errorf("got the message %v, error %v", m, err)
	}

	if table, err := rdb.Command(ctx).Result(); err != nil || table["lmove"].LastKeyPos != 2 {
		t.Errorf("COMMAND describes LMOVE as %+v, error %v", table["lmove"], err)
	}
}

func expect[T any](t *testing.T, cmd interface{ Result() (T, error) }, want T) {
	t.Helper()
	if got, err := cmd.Result(); err != nil || !cmp.Equal(got, want) {
		t.Fatalf("%v, want %v", cmd, want)
	}
}
