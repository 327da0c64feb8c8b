package durable

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"quern/internal/daemon"
	"quern/internal/disk"
	"quern/internal/part"
	"quern/internal/store"
	"quern/internal/wal"
)

// fixtures has the SHA-256 of the fixture of each format, from 1 on. Users have
// data in these formats, so no line ever changes: a change of format adds one.
var fixtures = []string{
	"f1b014b2da9659df789cb3b26208d779c3f6ed249cfea0c39d4eacbb54b9b584",
}

const newestFormat = max(store.Format, wal.Format)

var makeFixture = flag.Bool("make-fixture", false, "write the fixture of a new format, which has none yet")

func fixturePath(format int, suffix string) string {
	return fmt.Sprintf("testdata/format%d%s", format, suffix)
}

// script reads commands from a file, one to a line. A line that starts with a
// count is run that many times, with each # replaced by 1, 2 and so on. A word
// followed by * and a length is padded to that length.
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
	for _, words := range commands {
		for i := range words {
			word, after, _ := strings.Cut(words[i], "*")
			if length, err := strconv.Atoi(after); err == nil {
				words[i] = word + strings.Repeat(".", length-len(word))
			}
		}
	}
	return commands
}

// unpack returns a data directory with the files of a fixture.
func unpack(t *testing.T, format int) string {
	data, err := os.ReadFile(fixturePath(format, ".zip"))
	must(t, err)
	if sum := fmt.Sprintf("%x", sha256.Sum256(data)); format > len(fixtures) || sum != fixtures[format-1] {
		t.Fatalf("the fixture of format %d has the digest %s, which is not the one recorded", format, sum)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	must(t, err)
	dir := filepath.Join(t.TempDir(), "data")
	must(t, os.CopyFS(dir, archive))
	return dir
}

// pack makes the fixture of the newest format from a server's directory.
func pack(t *testing.T, source string) {
	path := t.TempDir()
	_, err := Backup(t.Context(), source, path)
	must(t, err)

	// No command can leave a checkpoint with garbage, or one that has only begun.
	s, err := store.Open(store.Options{Dir: disk.OS(path)})
	must(t, err)
	doomed, meta := store.Row{ID: 1 << 40, Name: "garbage"}, s.Meta()
	for id := range uint64(5) {
		doomed.Put = append(doomed.Put, part.Part{ID: id})
	}
	must(t, s.Write(&store.Checkpoint{Meta: meta, Rows: []store.Row{doomed}}, 0))
	must(t, s.Write(&store.Checkpoint{Meta: meta, Deleted: []uint64{doomed.ID}}, 0))
	must(t, errors.Join(s.Close(), wal.Begin(disk.OS(path), wal.Mark{Segment: meta.Segment + 1})))

	f, err := os.OpenFile(fixturePath(newestFormat, ".zip"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	must(t, err)
	archive := zip.NewWriter(f)
	must(t, errors.Join(archive.AddFS(os.DirFS(path)), archive.Close(), f.Close()))
}

func TestTheFixtureOfEachFormatHoldsWhatItsCommandsMade(t *testing.T) {
	for format := 1; format <= newestFormat; format++ {
		fresh := daemon.Quern(t, "--shards", "3")
		commands := script(t, fixturePath(format, ".made.txt"))
		for i, reply := range fresh.Open().Batch(commands...) {
			if strings.HasPrefix(reply.String(), "-") {
				t.Fatalf("%.20q got %v", commands[i], reply)
			}
		}
		if *makeFixture && format == newestFormat {
			pack(t, fresh.Dir)
		}

		old := daemon.Quern(t, "--shards", "5")
		old.Kill()
		old.Dir = unpack(t, format)
		report, err := Check(t.Context(), old.Dir)
		must(t, err)
		if len(report.Damage) > 0 || report.Log.Tail != nil {
			t.Fatalf("format %d should have a sound store and log: %+v", format, report)
		}
		old.Start()
		probes := script(t, fixturePath(format, ".probes.txt"))
		if diff := cmp.Diff(observe(fresh, probes), observe(old, probes)); diff != "" {
			t.Errorf("format %d (-fresh +fixture):\n%.4000s", format, diff)
		}
	}
}

func observe(server *daemon.Server, probes [][]string) (facts []string) {
	s := server.Open()
	for key, entry := range s.Dump() {
		facts = append(facts, fmt.Sprint(key, entry))
	}
	slices.Sort(facts)
	for _, reply := range s.Batch(probes...) {
		facts = append(facts, reply.String())
	}
	return facts
}
