package durable

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"quern/internal/daemon"
)

var regenerate = flag.Bool("regenerate", false, "rewrite testdata/format1; never after a release")

const fixture = "testdata/format1"

// script reads commands from a file, one to a line. A line that starts with a
// count is run that many times, with each # replaced by 1, 2 and so on.
func script(t *testing.T, path string) (commands [][]string) {
	text, err := os.ReadFile(path)
	must(t, err)
	for line := range strings.Lines(string(text)) {
		var count int
		if _, err := fmt.Sscan(line, &count); err == nil {
			for i := range count {
				commands = append(commands, strings.Fields(strings.ReplaceAll(line, "#", fmt.Sprint(i+1)))[1:])
			}
		} else if words := strings.Fields(line); len(words) > 0 && words[0] != "//" {
			commands = append(commands, words)
		}
	}
	return commands
}

func TestTheFixtureOfFormat1HoldsWhatItsCommandsMade(t *testing.T) {
	fresh := daemon.Quern(t, "--shards", "3")
	fresh.Open().Batch(script(t, fixture+".made.txt")...)
	if *regenerate {
		must(t, os.RemoveAll(fixture))
		_, err := Backup(t.Context(), fresh.Dir, fixture)
		must(t, errors.Join(err, os.RemoveAll(fixture+"/store.db-shm"), os.RemoveAll(fixture+"/store.db-wal")))
	}

	old := daemon.Quern(t, "--shards", "5")
	old.Kill()
	old.Dir = filepath.Join(t.TempDir(), "data")
	must(t, os.CopyFS(old.Dir, os.DirFS(fixture)))
	report, err := Check(t.Context(), old.Dir)
	must(t, err)
	if len(report.Damage) > 0 || report.Log.Tail != nil || report.Log.Bytes == 0 || report.Checkpoint.IsZero() {
		t.Fatalf("the fixture should have a sound store and log: %+v", report)
	}

	old.Start()
	observe := func(server *daemon.Server) (facts []string) {
		s := server.Open()
		for key, entry := range s.Dump() {
			facts = append(facts, fmt.Sprint(key, entry))
		}
		slices.Sort(facts)
		for _, reply := range s.Batch(script(t, fixture+".probes.txt")...) {
			facts = append(facts, reply.String())
		}
		return facts
	}
	if diff := cmp.Diff(observe(fresh), observe(old)); diff != "" {
		t.Errorf("(-fresh +fixture):\n%s", diff)
	}
}
