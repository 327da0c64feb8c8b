package manual

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"quern/internal/daemon"
)

// wantKnown fails for each name that p mentions and that is not known. It returns how many it checked.
func wantKnown(t *testing.T, p page, mentioned, known []string) int {
	t.Helper()
	for _, name := range mentioned {
		if !slices.Contains(known, name) {
			t.Errorf("%s mentions %s, which does not exist", p.path, name)
		}
	}
	return len(mentioned)
}

func TestEveryFlagThatAPageGivesQuernExists(t *testing.T) {
	flag, invocation := regexp.MustCompile(`(?:^|[ \[])(--[a-z][a-z-]*)`), regexp.MustCompile(`^(\w+=\S+ )*(\S+/)?quern `)
	known := []string{"--help", "--name"} // the second stands for any option
	for _, args := range [][]string{{"--help"}, {"check", "--help"}, {"import", "--help"}} {
		help, err := exec.Command(daemon.Binary(t), args...).Output()
		if err != nil {
			t.Fatal(err)
		}
		known = append(known, captures(flag, string(help))...)
	}
	aboutOtherPrograms := []string{"docs/benchmarks.md", "docs/performance.md", "docs/testing.md"}
	checked := 0
	for _, p := range allPages(t) {
		for _, code := range append(p.spans(), p.shellLines()...) {
			if invocation.MatchString(code) || strings.HasPrefix(code, "--") && !slices.Contains(aboutOtherPrograms, p.path) {
				checked += wantKnown(t, p, captures(flag, code), known)
			}
		}
	}
	if checked == 0 {
		t.Error("no flag was found")
	}
}

func TestEveryTaskThatAPageGivesMakeExists(t *testing.T) {
	known := captures(regexp.MustCompile(`(?m)^([a-z-]+):`), readPage(t, "Makefile").text)
	task, checked := regexp.MustCompile(`(?m)^make ([a-z-]+)`), 0
	for _, p := range allPages(t) {
		checked += wantKnown(t, p, captures(task, strings.Join(append(p.spans(), p.shellLines()...), "\n")), known)
	}
	if checked == 0 {
		t.Error("no task was found")
	}
}

// Metrics have a test of their own, in internal/admin.
func TestEveryFieldThatAPageNamesIsInAReply(t *testing.T) {
	c := daemon.Quern(t).Open()
	c.Call("QPUSH", "q", "LEFT", "later", "DELAY", "600")
	c.Call("LPUSH", "q", "now")
	c.Call("QTAKE", "1", "q", "working", "RIGHT", "LEASE", "600")
	known := captures(regexp.MustCompile(`(\w+)[:=]`), c.Call("INFO", "everything").Text)
	known = append(known, "errorstat_OOM") // it appears with the first such error
	known = slices.Concat(known, c.Call("QINFO", "q").Strings(),
		c.Call("QPEEK", "q", "INFLIGHT").Elems[0].Strings(), c.Call("QPEEK", "q", "DELAYED").Elems[0].Strings())

	field := regexp.MustCompile(`^[a-z]+(_[a-zA-Z]+)+$`)
	for _, name := range []string{"differences", "durability", "memory", "monitoring", "operations", "queue-commands"} {
		p := readPage(t, "docs/"+name+".md")
		fields := slices.DeleteFunc(p.spans(), func(s string) bool { return !field.MatchString(s) || isMetric(s) })
		if wantKnown(t, p, fields, known) == 0 {
			t.Errorf("no field was found in %s", p.path)
		}
	}
}

func isMetric(name string) bool {
	return regexp.MustCompile(`^(quern|go|process)_`).MatchString(name)
}
