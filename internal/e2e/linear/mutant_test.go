package linear

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/anishathalye/porcupine"
)

// letGo is added to the coordinator. It drops every shard for a moment when work turns from one shard to another.
const letGo = `package shard

import "time"

var lastUsed [2 * Max]int // by holder

func (h *Holder[S]) letGoBefore(i int) {
	if last := &lastUsed[h.id]; *last != i && h.held.has(*last) {
		set := h.held
		h.Release()
		for time.Sleep(time.Millisecond); !h.Acquire(&set); time.Sleep(time.Millisecond) {
		}
	}
	lastUsed[h.id] = i
}
`

// buildMutant builds a server whose coordinator calls letGoBefore each time that it hands out a shard's state.
func buildMutant(t *testing.T) (binary string) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	write := func(name string, data []byte) string {
		path := filepath.Join(dir, name)
		must(os.WriteFile(path, data, 0o600))
		return path
	}
	pkg, err := filepath.Abs("../../../shard")
	must(err)
	holder := filepath.Join(pkg, "holder.go")
	source, err := os.ReadFile(holder)
	must(err)
	anchor := regexp.MustCompile(`func \(h \*Holder\[S\]\) State\(i int\) \*S \{`)
	if !anchor.Match(source) {
		t.Fatalf("the patch no longer applies: %s has no %s", holder, anchor)
	}
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {
		holder:                         write("holder.go", anchor.ReplaceAll(source, []byte("$0 h.letGoBefore(i);"))),
		filepath.Join(pkg, "letgo.go"): write("letgo.go", []byte(letGo)),
	}})
	must(err)
	binary = filepath.Join(dir, "quern")
	build := exec.Command("go", "build", "-pgo=off", "-ldflags=-s", "-overlay", write("overlay.json", overlay), "-o", binary, "quern/cmd/quern")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("the patched server does not build: %v\n%s", err, out)
	}
	return binary
}

// firstResult returns the result for the first of some histories that is not found linearizable, and otherwise Ok.
func firstResult(t *testing.T, histories int) porcupine.CheckResult {
	tr := newTrial(t, 0, "--appendonly no")
	// Letting go in the middle of a move could crash the server, and a crash would prove nothing about the check.
	// In a transaction of plain commands it leaves every list sound, and only the order of events wrong.
	tr.workload.plain = true
	for n := range histories {
		if result := tr.record(false).check(); result != porcupine.Ok {
			t.Logf("history %d is %s", n, result)
			return result
		}
	}
	return porcupine.Ok
}

func TestTheCheckFailsWhenTheCoordinatorLetsGoBetweenShards(t *testing.T) {
	if got := firstResult(t, 10); got != porcupine.Ok {
		t.Fatalf("without the patch the result is %s", got)
	}
	t.Setenv("QUERN_TEST_BINARY", buildMutant(t))
	if got := firstResult(t, 50); got != porcupine.Illegal {
		t.Errorf("with the patch the result is %s", got)
	}
}
