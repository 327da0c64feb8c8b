package linear

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"quern/internal/daemon"
)

// tally counts what histories held, to show that the workload does what it is meant to.
type tally struct {
	histories, operations, kills, unanswered, timeouts int
	checkpointed                                       bool
	longestSearch                                      int64 // milliseconds
}

func (c *tally) add(h history) {
	c.histories++
	c.operations += len(h)
	for _, op := range h {
		if op.Output == unanswered {
			c.unanswered++
		} else if op.Output == "nil-array" && strings.HasPrefix(op.Input.(request).String(), "B") {
			c.timeouts++
		}
	}
}

func TestHistoriesAreLinearizable(t *testing.T) {
	const spill = "--maxmemory 128kb" // two jobs pass the mark at which lists are stored and evicted
	for _, setting := range []struct {
		name    string
		padding int
		flags   string
	}{
		{"borrowed", 0, ""},
		{"mailbox", 0, "--shard-borrowing no"},
		{"checkpoints", 600, "--checkpoint-size 4kb --appendfsync always"},
		{"cold", 20000, spill},
		{"cold-mailbox", 20000, spill + " --shard-borrowing no"},
	} {
		t.Run(setting.name, func(t *testing.T) {
			tr := newTrial(t, setting.padding, setting.flags)
			var count tally
			for n := range daemon.Scale(20, 500) {
				kill := n%5 == 4
				h := tr.record(kill)
				start := time.Now()
				if result := h.check(); result != porcupine.Ok {
					t.Fatalf("history %d is %s: see %s", n, result, h.draw(t))
				}
				count.longestSearch = max(count.longestSearch, time.Since(start).Milliseconds())
				if count.add(h); kill {
					count.kills++
				}
				count.checkpointed = count.checkpointed || tr.hasCheckpointed()
			}
			if t.Logf("%+v", count); count.unanswered == 0 || count.timeouts == 0 || setting.padding > 0 && !count.checkpointed {
				t.Error("the workload has become too tame")
			}
		})
	}
}

func TestTheListsLieOnDifferentShards(t *testing.T) {
	tr := newTrial(t, 0, "")
	c := tr.server.Open()
	for _, name := range tr.wire.names {
		c.Call("LPUSH", name, "job")
	}
	info := c.Call("INFO", "shards").Text
	if used := regexp.MustCompile(`shard\d+:keys=1,`).FindAllString(info, -1); len(used) != len(keys) {
		t.Errorf("%d shards have one list each, want %d:\n%s", len(used), len(keys), info)
	}
}
