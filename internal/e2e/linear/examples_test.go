package linear

import (
	"os"
	"strings"
	"testing"

	"github.com/anishathalye/porcupine"
)

// example reads a history from lines of the form "client call return requests -> replies". A semicolon parts the
// commands of a transaction, and a bar the requests of a pipeline and their replies.
func example(lines ...string) (h history) {
	for _, line := range lines {
		fields := strings.SplitN(line, " ", 4)
		sent, got, _ := strings.Cut(fields[3], " -> ")
		replies := strings.Split(got, " | ")
		for place, text := range strings.Split(sent, " | ") {
			r := request{client: number(fields[0]), place: place, last: place == len(replies)-1}
			for command := range strings.SplitSeq(text, ";") {
				r.commands = append(r.commands, strings.Fields(command))
			}
			h = append(h, porcupine.Operation{
				ClientId: r.client, Input: r, Output: replies[place], Call: int64(number(fields[1])), Return: int64(number(fields[2])),
			})
		}
	}
	return h
}

func TestTheModelAcceptsLegalExamples(t *testing.T) {
	for name, h := range map[string]history{
		"overlapping pushes in either order": example(
			`0 1 4 RPUSH a x -> :2`, `1 2 3 RPUSH a y -> :1`, `0 5 6 LPOP a 3 -> ["y", "x"]`),
		"a waiter served by a later push": example(
			`0 1 9 BLMOVE a b RIGHT LEFT 0 -> "x"`, `1 2 3 LPUSH a x y -> :2`, `1 4 5 LRANGE b 0 -1 -> ["x"]`),
		"a waiter served from its second key": example(
			`0 1 4 BLPOP a b 0 -> ["b", "x"]`, `1 2 3 MULTI; LPUSH b x; LPUSH a y; EXEC -> [:1, :1]`),
		"a timeout that overlaps a push": example(
			`0 1 4 BLPOP a b 1 -> nil-array`, `1 2 3 LPUSH a x -> :1`),
		"an unanswered push that happened": example(
			`0 1 2 LPUSH a x -> ?`, `1 3 4 LLEN a -> :1`),
		"an unanswered push that did not": example(
			`0 1 2 LPUSH a x -> ?`, `1 3 4 LLEN a -> :0`),
		"the first half of an unanswered pipeline": example(
			`0 1 2 RPUSH a x | RPUSH a y -> ? | ?`, `0 3 4 LRANGE a 0 -1 -> ["x"]`),
	} {
		if got := h.check(); got != porcupine.Ok {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestTheModelRejectsIllegalExamples(t *testing.T) {
	for name, h := range map[string]history{
		"a lost push": example(
			`0 1 2 LPUSH a x -> :1`, `1 3 4 LRANGE a 0 -1 -> []`),
		"a job popped twice": example(
			`0 1 2 LPUSH a x -> :1`, `0 3 6 RPOP a -> "x"`, `1 4 5 BRPOP b a 0 -> ["a", "x"]`),
		"a moved job in neither list": example(
			`0 1 2 LPUSH a x -> :1`, `0 3 8 LMOVE a b LEFT LEFT -> "x"`, `1 4 5 LLEN a -> :0`, `1 6 7 LLEN b -> :0`),
		"a moved job in both lists": example(
			`0 1 2 LPUSH a x -> :1`, `0 3 6 LMOVE a b LEFT LEFT -> "x"`, `1 4 5 MULTI; LLEN a; LLEN b; EXEC -> [:1, :1]`),
		"a timeout beside a job": example(
			`0 1 2 LPUSH b x -> :1`, `1 3 4 BLPOP a b 1 -> nil-array`),
		"a pop that passes over its first key": example(
			`0 1 2 LPUSH a x | LPUSH b y -> :1 | :1`, `1 3 4 LMPOP 2 a b LEFT COUNT 1 -> ["b", ["y"]]`),
		"a pipeline out of order": example(
			`0 1 2 RPUSH a x | RPUSH a y -> :2 | :1`),
		"half of an unanswered transaction": example(
			`0 1 2 MULTI; LPUSH a x; LPUSH b y; EXEC -> ?`, `1 3 4 LLEN a | LLEN b -> :1 | :0`),
		"the second half of an unanswered pipeline": example(
			`0 1 2 RPUSH a x | RPUSH a y -> ? | ?`, `0 3 4 LRANGE a 0 -1 -> ["y"]`),
		"a job taken by a waiter that had gone": example(
			`0 1 2 BLPOP a 0 -> ?`, `1 3 4 LPUSH a x -> :1`, `1 5 6 LLEN a -> :0`),
		"a job that was read and then lost": example(
			`0 1 4 LPUSH a x -> ?`, `1 2 3 LLEN a -> :1`, `1 5 6 LLEN a -> :0`),
	} {
		if got := h.check(); got != porcupine.Illegal {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestTheDrawingOfAHistoryShowsItsRequests(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	page, err := os.ReadFile(example(`0 1 2 LPUSH a x -> :1`, `1 3 4 LLEN a -> :0`).draw(t))
	if err != nil || !strings.Contains(string(page), "LPUSH a x") {
		t.Errorf("a page of %d bytes lacks the push (error %v)", len(page), err)
	}
}
