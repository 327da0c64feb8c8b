//go:build interop

package interop

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"quern/internal/daemon"
)

const docs = "../../docs/"

func TestTheExamplesRunInGoAndPython(t *testing.T) {
	// The lines are sorted, since a slow machine may let a lease or a delay run out sooner in the sequence.
	outputs := map[string][]string{
		"reliable": {"crashed while sending to ada", "sent to ada", "sent to edsger", "sent to grace"},
		"circular": {"checked news", "checked news", "checked sport", "checked sport", "checked weather"},
		"backoff": {
			"broken failed on delivery 1", "broken failed on delivery 2", "broken failed on delivery 3", "broken is dead",
			"flaky failed on delivery 1", "flaky succeeded on delivery 2", "healthy succeeded on delivery 1",
		},
	}
	examples, err := os.ReadDir(docs + "examples")
	if err != nil {
		t.Fatal(err)
	}
	for _, example := range examples {
		dir := docs + "examples/" + example.Name()
		for language, argv := range map[string][]string{"go": {"go", "run", dir}, "python": {python, dir + "/main.py"}} {
			t.Run(example.Name()+"/"+language, func(t *testing.T) {
				server := daemon.Quern(t)
				lines := strings.Split(strings.TrimSpace(newProgram(t, server, argv...).run()), "\n")
				if slices.Sort(lines); !slices.Equal(lines, outputs[example.Name()]) {
					t.Errorf("it printed %q, want %q", lines, outputs[example.Name()])
				}
				server.Open().Want("[]", "KEYS", "*:processing")
			})
		}
	}
}

func readDoc(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(docs, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// guideBlocks returns the guide's fenced blocks of one language.
func guideBlocks(t *testing.T, language string) (blocks []string) {
	t.Helper()
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(readDoc(t, "queues.md"), -1) {
		blocks = append(blocks, match[1])
	}
	if len(blocks) == 0 {
		t.Fatalf("the guide has no %s block", language)
	}
	return blocks
}

func TestTheGuideQuotesTheExamplesAsTheyAre(t *testing.T) {
	for language, file := range map[string]string{"go": "main.go", "python": "main.py"} {
		for _, block := range guideBlocks(t, language) {
			if !strings.Contains(readDoc(t, "examples/backoff/"+file), block) {
				t.Errorf("%s does not contain\n%s", file, block)
			}
		}
	}
}

func TestTheGuideShowsWhatRedisCliPrints(t *testing.T) {
	server := daemon.Quern(t)
	cli := newProgram(t, server, "redis-cli", "-h", "127.0.0.1", "-p", server.Port, "--no-raw")
	receipt, latest := regexp.MustCompile(`[0-9a-f]{6,}-[0-9a-f]+`), ""
	for _, exchange := range strings.Split("\n"+strings.Join(guideBlocks(t, "console"), ""), "\n> ")[1:] {
		command, want, _ := strings.Cut(strings.TrimSpace(exchange), "\n")
		got := strings.TrimSpace(cli.run(strings.Fields(receipt.ReplaceAllString(command, latest))...))
		if receipt.MatchString(got) {
			latest = receipt.FindString(got)
		}
		if got != receipt.ReplaceAllString(want, latest) {
			t.Fatalf("%s printed\n%s\nwant\n%s", command, got, want)
		}
	}
}
