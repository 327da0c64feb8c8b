package manual

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"quern/internal/daemon"
)

func TestTheReadmesExampleBringsBackTheJobOfADeadWorker(t *testing.T) {
	c, word := daemon.Quern(t).Open(), regexp.MustCompile(`"[^"]*"|\S+`)
	var replies []string
	for _, line := range readPage(t, "README.md").shellLines() {
		if command, ok := strings.CutPrefix(line, "redis-cli "); ok {
			args := word.FindAllString(command, -1)
			for i := range args {
				args[i] = strings.Trim(args[i], `"`)
			}
			replies = append(replies, c.Call(args...).String())
		}
	}
	if want := []string{"+OK", ":1", `"send mail"`, `"send mail"`, ":1"}; !slices.Equal(replies, want) {
		t.Errorf("the replies are %v, want %v", replies, want)
	}
	c.Want(":0", "DBSIZE")
}
