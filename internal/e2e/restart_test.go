package e2e

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"quern/internal/daemon"
	"quern/internal/transcript"
)

// sample is a line of testdata/writes, whose README gives the format.
type sample struct {
	prepare [][]string
	write   []string
}

// loadSamples returns the samples of each family.
func loadSamples(t *testing.T) map[string][]sample {
	t.Helper()
	files, err := filepath.Glob("testdata/writes/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatalf("no samples: %v", err)
	}
	families := map[string][]sample{}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		family := strings.TrimSuffix(filepath.Base(file), ".txt")
		for i, line := range strings.Split(string(text), "\n") {
			if line == "" || line[0] == '#' {
				continue
			}
			commands, err := transcript.Commands(strings.ReplaceAll(line, "@", fmt.Sprintf("line%d:", i+1)))
			if err != nil {
				t.Fatalf("%s:%d: %v", file, i+1, err)
			}
			last := len(commands) - 1
			families[family] = append(families[family], sample{commands[:last], commands[last]})
		}
	}
	return families
}

func TestEveryWriteCommandHasASample(t *testing.T) {
	sampled := map[string]bool{}
	for _, samples := range loadSamples(t) {
		for _, s := range samples {
			sampled[strings.ToUpper(s.write[0])] = true
		}
	}
	writes := 0
	for _, c := range daemon.Quern(t).Open().Commands() {
		if c.Is("write") {
			if writes++; !sampled[c.Name] {
				t.Errorf("no line in testdata/writes ends with %s", c.Name)
			}
		}
	}
	if writes == 0 {
		t.Error("COMMAND lists no write")
	}
}

func TestEveryWriteSurvivesARestart(t *testing.T) {
	for family, samples := range loadSamples(t) {
		t.Run(family+"/from the log, then from the store", func(t *testing.T) {
			server := daemon.Quern(t, "--shards", "4")
			writes, observer := prepare(server, samples), server.Open()
			want := state(observer)
			for i, write := range writes {
				before := want
				write()
				if want = state(observer); maps.Equal(before, want) {
					t.Errorf("%.40q changes nothing, so it tests nothing", samples[i].write)
				}
			}
			server.Kill()
			expectState(t, server, want, "the log", "3")
			server.Stop()
			expectState(t, server, want, "the store", "5")
		})
		t.Run(family+"/from both, then from a second checkpoint", func(t *testing.T) {
			server, want := writeAfterCheckpoint(t, samples)
			server.Kill()
			expectState(t, server, want, "the store and the log", "1")
			server.Open().Call("SAVE")
			server.Kill()
			expectState(t, server, want, "a checkpoint of replayed changes", "4")
		})
		t.Run(family+"/from a checkpoint of the change alone", func(t *testing.T) {
			server, want := writeAfterCheckpoint(t, samples)
			server.Stop()
			expectState(t, server, want, "two checkpoints", "2")
		})
	}
}

// prepare prepares every sample, and returns for each a function that runs its write.
func prepare(server *daemon.Server, samples []sample) (writes []func()) {
	for _, s := range samples {
		session, write := server.Open(), slices.Clone(s.write)
		prepared := results(session.Batch(s.prepare...))
		if i := slices.Index(write, "$last"); i >= 0 {
			write[i] = prepared[len(prepared)-1]
		}
		writes = append(writes, func() { session.Call(write...) })
	}
	return writes
}

func writeAfterCheckpoint(t *testing.T, samples []sample) (*daemon.Server, map[string]string) {
	t.Helper()
	server := daemon.Quern(t, "--shards", "4")
	writes, observer := prepare(server, samples), server.Open()
	observer.Call("SAVE")
	for _, write := range writes {
		write()
	}
	return server, state(observer)
}

func expectState(t *testing.T, server *daemon.Server, want map[string]string, source, shards string) {
	t.Helper()
	server.Start("--shards", shards)
	if diff := cmp.Diff(want, state(server.Open())); diff != "" {
		t.Fatalf("after a start from %s (-before +after):\n%.3000s", source, diff)
	}
}
