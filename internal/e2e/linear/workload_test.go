package linear

import (
	"math/rand/v2"
	"strconv"
	"strings"
)

// A turn is requests that a client sends in one write.
type turn struct {
	requests [][][]string
	hangUp   hangUp
}

// hangUp says whether a client drops its connection instead of waiting for all its replies.
type hangUp int

const (
	never hangUp = iota
	atOnce
	whenBlocked
)

// workload makes up what clients send. Jobs are numbered, so every one is unique. Pops outweigh pushes, since short
// lists make clients block, and soon show the order of overlapping pushes, which keeps the search small.
type workload struct {
	*rand.Rand
	// plain leaves out the commands that have several keys, but not transactions.
	plain bool
	jobs  int
}

// A habit is how one client behaves. The search tries every order of the requests that go unanswered together, so
// few clients may have many in flight.
type habit struct {
	depth  int  // of its longest pipeline
	fickle bool // it sometimes hangs up
}

func (w *workload) turns(n int, h habit) []turn {
	turns := make([]turn, n)
	for i := range turns {
		t := &turns[i]
		for range 1 + w.IntN(h.depth) {
			t.requests = append(t.requests, w.request())
		}
		switch roll := w.IntN(10); {
		case !h.fickle:
		case roll == 0:
			t.hangUp = atOnce
		case roll == 1 && !w.plain:
			t.requests[0], t.hangUp = [][]string{w.blocking("0")}, whenBlocked
		}
	}
	return turns
}

func (w *workload) request() [][]string {
	switch roll := w.IntN(10); {
	case roll < 2:
		commands := [][]string{{"MULTI"}}
		for range 2 + w.IntN(3) {
			commands = append(commands, w.command())
		}
		return append(commands, []string{"EXEC"})
	case roll < 5 && !w.plain:
		return [][]string{w.blocking(w.oneOf("0.001", "0.002", "0.005"))}
	}
	return [][]string{w.command()}
}

func (w *workload) command() []string {
	kinds := 15
	if w.plain {
		kinds = 11
	}
	switch w.IntN(kinds) {
	case 0, 1, 2, 3:
		args := []string{w.oneOf("LPUSH", "RPUSH"), w.key()}
		for range 1 + w.IntN(2) {
			w.jobs++
			args = append(args, jobPrefix+strconv.Itoa(w.jobs))
		}
		return args
	case 4:
		return []string{w.oneOf("LPOP", "RPOP"), w.key()}
	case 5, 6:
		return []string{w.oneOf("LPOP", "RPOP"), w.key(), w.oneOf("2", "3", "4")}
	case 7:
		return []string{"LLEN", w.key()}
	case 8, 9, 10:
		return []string{"LRANGE", w.key(), "0", "-1"}
	case 11:
		return append(append([]string{"LMPOP", "2"}, w.keys(2)...), w.end(), "COUNT", w.oneOf("1", "2"))
	}
	return w.move("LMOVE")
}

func (w *workload) blocking(timeout string) []string {
	if w.IntN(2) == 0 {
		return append(w.move("BLMOVE"), timeout)
	}
	return append(append([]string{w.oneOf("BLPOP", "BRPOP")}, w.keys(1+w.IntN(len(keys)))...), timeout)
}

func (w *workload) move(name string) []string {
	pair := w.keys(2)
	if w.IntN(8) == 0 {
		pair[1] = pair[0]
	}
	return []string{name, pair[0], pair[1], w.end(), w.end()}
}

func (w *workload) keys(n int) []string {
	all := strings.Split(keys, "")
	w.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return all[:n]
}

func (w *workload) key() string                  { return w.keys(1)[0] }
func (w *workload) end() string                  { return w.oneOf("LEFT", "RIGHT") }
func (w *workload) oneOf(words ...string) string { return words[w.IntN(len(words))] }
