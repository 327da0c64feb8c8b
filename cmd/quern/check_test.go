package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"quern/internal/client"
	"quern/internal/daemon"
)

// tool runs a subcommand, and returns what it printed, with any error last.
func tool(args ...string) (output string, failed bool) {
	var out strings.Builder
	if err := run(context.Background(), args, &out, io.Discard); err != nil {
		return out.String() + err.Error(), true
	}
	return out.String(), false
}

func wantTool(t *testing.T, fails bool, args []string, phrases ...string) {
	t.Helper()
	output, failed := tool(args...)
	if failed != fails || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(output, p) }) {
		t.Fatalf("quern %q: failed = %v, want %v with %q in:\n%s", args, failed, fails, phrases, output)
	}
}

// wantRefusal checks that a server does not start from dir, and says why.
func wantRefusal(t *testing.T, dir string, phrases ...string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), client.Patience)
	defer cancel()
	err := run(ctx, []string{"--port", daemon.FreePort(t), "--dir", dir}, io.Discard, io.Discard)
	if err == nil || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(err.Error(), p) }) {
		t.Fatalf("the server ended with %v, want %q", err, phrases)
	}
}

func numbered(i int) string { return fmt.Sprintf("job-%05d-%s", i, strings.Repeat(".", 990)) }

func pushNumbered(s *client.Session, key string, from, to int) {
	args := []string{"RPUSH", key}
	for i := from; i < to; i++ {
		args = append(args, numbered(i))
	}
	s.Call(args...)
}

// flip changes one bit of some text in the file that matches a pattern, and returns the file.
func flip(t *testing.T, pattern, text string) (path string, damaged []byte) {
	t.Helper()
	paths, _ := filepath.Glob(pattern)
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if at := bytes.Index(data, []byte(text)); at >= 0 && err == nil {
			data[at+len(text)-1] ^= 4
			if err := os.WriteFile(path, data, 0o600); err != nil {
				t.Fatal(err)
			}
			return path, data
		}
	}
	t.Fatalf("%s does not have %q", pattern, text)
	return "", nil
}

func wantKept(t *testing.T, path string, damaged []byte) {
	t.Helper()
	copies, _ := filepath.Glob(filepath.Join(filepath.Dir(path), "damaged-*", filepath.Base(path)))
	if len(copies) != 1 {
		t.Fatalf("copies of %s: %v", path, copies)
	}
	if data, err := os.ReadFile(copies[0]); !bytes.Equal(data, damaged) {
		t.Fatalf("the copy differs from the damaged file (%v)", err)
	}
}

func TestCheckSaysWhatASoundDirectoryHolds(t *testing.T) {
	server := daemon.Quern(t)
	s := server.Open()
	pushNumbered(s, "jobs", 0, 100)
	s.Batch([]string{"SAVE"}, []string{"LPOP", "jobs"}, []string{"SELECT", "3"}, []string{"SET", "k", "v"})
	wantTool(t, true, []string{"check", server.Dir}, "is in use")
	wantRefusal(t, server.Dir, server.Dir, "is in use")
	server.Kill()
	wantTool(t, false, []string{"check", "--repair", server.Dir}, "keys: 2 (1 string, 1 list)", "list elements: 99", "no damage")
}

func TestADamagedLogStopsTheStartUntilRepairCutsIt(t *testing.T) {
	server := daemon.Quern(t)
	s := server.Open()
	for _, job := range []string{"kept", "flipped", "after"} {
		s.Call("RPUSH", "jobs", job)
	}
	_, _ = s.Do("SHUTDOWN", "NOSAVE")
	if err := server.Wait(); err != nil {
		t.Fatal(err)
	}
	path, damaged := flip(t, server.Dir+"/*.log", "flipped")

	wantRefusal(t, server.Dir, path, "at offset", "quern check --repair "+server.Dir)
	wantTool(t, true, []string{"check", server.Dir}, path, "lost: every write after frame 1", "at least 2 frames")
	wantTool(t, false, []string{"check", server.Dir, "--repair"}, "lost: every write after frame 1", "repaired")
	wantKept(t, path, damaged)
	server.Start()
	server.Open().Want(`["kept"]`, "LRANGE", "jobs", "0", "-1")
}

func TestADamagedChunkIsNeverServedAndRepairLosesOnlyItsElements(t *testing.T) {
	server := daemon.Quern(t)
	s := server.Open()
	pushNumbered(s, "jobs", 0, 200)
	s.Call("SAVE")
	// The log moves the damaged chunk's elements about, and changes their neighbours.
	s.Batch([]string{"LPOP", "jobs", "3"}, []string{"LREM", "jobs", "1", numbered(150)}, []string{"RENAME", "jobs", "renamed"})
	pushNumbered(s, "renamed", 200, 210)
	want := s.Call("LRANGE", "renamed", "0", "-1").Strings()
	server.Kill()
	path, damaged := flip(t, server.Dir+"/store.db", "job-00100")

	server.Start()
	s = server.Open()
	if r, _ := s.Do("LRANGE", "renamed", "0", "-1"); r.Kind != client.Error || !strings.Contains(r.Text, "checksum") {
		t.Fatalf("LRANGE got %.100v", r)
	}
	s.Want(fmt.Sprintf("%q", numbered(209)), "LINDEX", "renamed", "-1")
	server.Kill()

	wantTool(t, true, []string{"backup", server.Dir, t.TempDir()}, "incomplete", "checksum")
	wantTool(t, false, []string{"check", "--repair", server.Dir}, `lost: 16 elements of the list "renamed"`)
	wantKept(t, path, damaged)
	wantTool(t, false, []string{"check", server.Dir}, "list elements: 190")
	server.Start()
	got := server.Open().Call("LRANGE", "renamed", "0", "-1").Strings()
	hole := 0
	for got[hole] == want[hole] {
		hole++
	}
	if !slices.Contains(want[hole:hole+16], numbered(100)) || !slices.Equal(got[hole:], want[hole+16:]) {
		t.Fatalf("the list differs from element %d on by more than its damaged chunk", hole)
	}
}

func TestADamagedKeyStopsTheStartUntilRepairDropsIt(t *testing.T) {
	for change, wantLater := range map[string]string{"other": ":1", "victim": ":0"} {
		server := daemon.Quern(t)
		s := server.Open()
		s.Batch([]string{"SET", "victim", "flipped"}, []string{"SET", "other", "v"}, []string{"SAVE"}, []string{"SET", "before", "v"})
		s.Batch([]string{"SET", "half", "v"}, []string{"EXPIRE", change, "1000"})
		s.Call("SET", "later", "v")
		server.Kill()
		flip(t, server.Dir+"/store.db", "flipped")

		wantRefusal(t, server.Dir, "store.db", `"victim"`, "--repair")
		wantTool(t, false, []string{"check", "--repair", server.Dir}, `lost: the key "victim"`)
		server.Start()
		s = server.Open()
		s.Want(":2", "EXISTS", "victim", "other", "before")
		s.Want(wantLater, "EXISTS", "later")
	}
}

func TestRepairOfLeasedJobsLeavesAQueueThatWorks(t *testing.T) {
	for _, victim := range []string{"job-00020", "working"} { // a chunk of the processing list, and its key
		server := daemon.Quern(t)
		s := server.Open()
		pushNumbered(s, "jobs", 0, 50)
		s.Batch([]string{"QTAKE", "1", "jobs", "working", "LEFT", "COUNT", "50", "LEASE", "1000"}, []string{"SAVE"})
		server.Stop()
		flip(t, server.Dir+"/store.db", victim)
		wantTool(t, false, []string{"check", "--repair", server.Dir}, "lost: ")

		server.Start()
		s = server.Open()
		for _, job := range s.Call("LRANGE", "working", "0", "-1").Strings() {
			s.Want(":1", "LREM", "working", "1", job)
		}
		if info := s.Call("QINFO", "jobs").String(); !strings.Contains(info, `"inflight", :0`) {
			t.Errorf("without %s, QINFO gives %s", victim, info)
		}
	}
}

func TestRepairChangesNothingWhenNothingCanBeSaved(t *testing.T) {
	server := daemon.Quern(t)
	server.Open().Call("SET", "k", "v")
	server.Stop()
	path, damaged := flip(t, server.Dir+"/store.db", "SQLite format")
	wantTool(t, true, []string{"check", "--repair", server.Dir}, "nothing was changed")
	if data, _ := os.ReadFile(path); !bytes.Equal(data, damaged) {
		t.Error("the store was changed")
	}
}

func TestANewerFormatIsRefusedAndIsNotDamage(t *testing.T) {
	server := daemon.Quern(t)
	server.Stop()
	flip(t, server.Dir+"/*.log", "QUERNLOG\x01")
	wantRefusal(t, server.Dir, "has format 5", "only up to format 1")
	wantTool(t, true, []string{"check", "--repair", server.Dir}, "has format 5")
}

func TestTooFewDatabasesIsRefusedAndIsNotDamage(t *testing.T) {
	server := daemon.Quern(t, "--databases", "40")
	server.Open().Batch([]string{"SELECT", "39"}, []string{"SET", "k", "v"})
	server.Kill()
	wantRefusal(t, server.Dir, "raise the databases option")
	wantTool(t, false, []string{"check", server.Dir}, "keys: 1", "no damage")
}

func TestABackupOfABusyServerHoldsAllThatWasAcknowledged(t *testing.T) {
	server := daemon.Quern(t, "--checkpoint-size", "20kb")
	s, busy := server.Open(), server.Open()
	pushNumbered(s, "{a}", 0, 50)
	ctx, stop := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() {
		var err error
		for ctx.Err() == nil && err == nil {
			_, err = busy.Pipeline([]string{"LMOVE", "{a}", "{b}", "LEFT", "RIGHT"}, []string{"LMOVE", "{b}", "{a}", "LEFT", "RIGHT"})
		}
		stopped <- err
	}()
	for round := range daemon.Scale(4, 100) {
		s.Call("SET", "round", fmt.Sprint(round))
		restored := daemon.Quern(t, "--shards", fmt.Sprint(1+round%7))
		restored.Kill()
		restored.Dir = filepath.Join(t.TempDir(), "new", "copy")
		wantTool(t, false, []string{"backup", server.Dir, restored.Dir}, "list elements: 50", "ok")
		restored.Start()
		r := restored.Open()
		r.Want(fmt.Sprintf(`"%d"`, round), "GET", "round")
		jobs := slices.Concat(r.Call("LRANGE", "{a}", "0", "-1").Strings(), r.Call("LRANGE", "{b}", "0", "-1").Strings())
		if slices.Sort(jobs); len(slices.Compact(jobs)) != 50 {
			t.Fatalf("round %d: jobs are lost or doubled", round)
		}
		restored.Kill()
	}
	if stop(); <-stopped != nil {
		t.Error("the busy client failed")
	}
}

func TestABackupIsPrivateAndNeverMixedWithOtherFiles(t *testing.T) {
	server := daemon.Quern(t)
	server.Open().Batch([]string{"SET", "stored", "v"}, []string{"SAVE"}, []string{"SET", "logged", "v"})
	want := server.Open().Dump()
	server.Kill()
	original, dest := server.Dir, filepath.Join(t.TempDir(), "copy")
	wantTool(t, false, []string{"backup", original, dest}, "keys: 2")
	wantTool(t, true, []string{"backup", original, dest}, "is not empty")
	wantTool(t, true, []string{"backup", original, original}, "is not empty")

	server.Dir = dest
	server.Start()
	if diff := cmp.Diff(want, server.Open().Dump()); diff != "" {
		t.Error(diff)
	}
	paths, _ := filepath.Glob(dest + "/*")
	for _, path := range append(paths, dest) {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s is open to others (%v)", path, err)
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	interrupted := t.TempDir()
	if err := runBackup(ctx, []string{original, interrupted}, io.Discard, io.Discard); err == nil {
		t.Fatal("a cancelled backup succeeded")
	}
	wantRefusal(t, interrupted, "never finished")
}

func TestCheckAndBackupNameWhatIsWrongWithTheirArguments(t *testing.T) {
	empty := t.TempDir()
	wantTool(t, true, []string{"check"}, "usage: quern check [--repair] DIR")
	wantTool(t, true, []string{"check", "--fix", empty}, "unknown option --fix")
	wantTool(t, true, []string{"check", empty}, "is not a data directory")
	wantTool(t, true, []string{"check", empty + "/missing"}, "no such file")
	wantTool(t, true, []string{"backup", empty}, "usage: quern backup DIR DEST")
	wantTool(t, true, []string{"backup", empty, empty + "/copy"}, "is not a data directory")
	if entries, _ := os.ReadDir(empty); len(entries) > 0 {
		t.Errorf("left behind: %v", entries)
	}
}
