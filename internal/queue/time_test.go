package queue_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"quern/internal/client"
	"quern/internal/inprocess"
)

func await(t *testing.T, s *client.Session, want string, args ...string) {
	t.Helper()
	err := client.Eventually(func() error {
		if got := s.Call(args...).String(); !strings.Contains(got, want) {
			return fmt.Errorf("%q: got %.300s, want %.300s", args, got, want)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestManyJobsKeepTheirOrderWhenTheirLeasesEndTogether(t *testing.T) {
	var jobs []string
	for i := range 2000 {
		jobs = append(jobs, strconv.Itoa(i))
	}
	for name, c := range map[string]struct{ lease, expiry, deliveries, target string }{
		"deadline":                 {"1", "900", "2", "q"},
		"deadline of the last one": {"1", "900", "1", "q:dead"},
		"expiry":                   {"900", "1", "2", "q"},
		"expiry of the last one":   {"900", "1", "1", "q:dead"},
	} {
		t.Run(name, func(t *testing.T) {
			server := inprocess.StartFrozen(t)
			s := client.Open(t, server.Addr)
			s.Batch(
				[]string{"QPOLICY", "SET", "q", "LEASE", c.lease, "MAXDELIVERIES", c.deliveries}, append([]string{"LPUSH", "q"}, jobs...),
				[]string{"QTAKE", "1", "q", "p", "RIGHT", "COUNT", "9999"}, []string{"EXPIRE", "p", c.expiry},
			)
			server.Clock.Skip(2 * time.Second)
			await(t, s, ":0", "EXISTS", "p")
			if got := s.Call("RPOP", c.target, "9999").Strings(); !slices.Equal(got, jobs) {
				t.Fatalf("%s holds %d jobs, from %q", c.target, len(got), got[:min(5, len(got))])
			}
		})
	}
}

func TestAStreamOfNamesThatAreUsedOnceDoesNotFillMemory(t *testing.T) {
	const shards = 4
	server := inprocess.StartFrozen(t, "--shards", strconv.Itoa(shards))
	s := client.Open(t, server.Addr)
	s.Call("QPOLICY", "SET", "*", "LEASE", "30")
	useOnce := func(prefix string, names int) (memory int64) {
		var commands [][]string
		for i := range names {
			name := prefix + strconv.Itoa(i)
			commands = append(commands, []string{"LPUSH", name, "job"}, []string{"RPOP", name})
		}
		s.Batch(commands...)
		for range 3 {
			s.Batch([]string{"LPUSH", prefix + "busy", "job"}, []string{"RPOP", prefix + "busy"})
			server.Clock.Skip(3 * time.Second)
			if err := server.Clock.AwaitSet(shards); err != nil {
				t.Fatal(err)
			}
		}
		memory, err := s.Info("memory", "used_memory_dataset")
		if err != nil {
			t.Fatal(err)
		}
		return memory
	}
	if first, second := useOnce("early", 10_000), useOnce("late", 5000); second > first*5/4 {
		t.Errorf("the totals of 10,000 names take %d bytes, and those of 15,000 take %d", first, second)
	}
	await(t, s, `"pushed", :1`, "QINFO", "early0")
	await(t, s, `"pushed", :3`, "QINFO", "latebusy")

	server.Clock.Skip(10 * time.Minute)
	useOnce("afterwards", 1)
	await(t, s, `"pushed", :1`, "QINFO", "afterwards0")
}

func TestTotalsGoOnceAQueueHasNothingElseAndIsIdle(t *testing.T) {
	server := inprocess.StartFrozen(t)
	s := client.Open(t, server.Addr)
	for _, q := range []string{"idle", "paused"} {
		s.Batch([]string{"LPUSH", q, "job"}, []string{"QTAKE", "1", q, "p", "RIGHT", "LEASE", "1"}, []string{"DEL", "p"})
	}
	s.Call("QPAUSE", "paused")
	for _, acked := range []string{`"acked", :1`, `"acked", :0`} {
		server.Clock.Skip(10*time.Minute + time.Millisecond)
		if err := server.Clock.AwaitQuiet(); err != nil {
			t.Fatal(err)
		}
		await(t, s, acked, "QINFO", "idle")
		await(t, s, `"acked", :1`, "QINFO", "paused")
	}
}
