package linear

import (
	"fmt"
	"hash/maphash"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
)

// clients is the most connections that work at one time.
const clients = 6

// A request is the input of an operation: a command, or all from MULTI to EXEC. The output is its reply.
type request struct {
	commands [][]string
	client   int
	// The requests of a pipeline overlap in time, and yet must take effect in order.
	place int
	last  bool
}

// unanswered is the reply to a request whose connection ended first. It took effect whole or not at all, and by the
// time that the connection was known to be gone.
const unanswered = "?"

type state struct {
	lists
	pipelines [clients]pipeline
}

type pipeline struct {
	next int  // the place of the request whose turn it is
	cut  bool // one did not take effect, so no later one may
}

func (s state) step(r request, reply string) (next []state) {
	p := s.pipelines[r.client]
	if p.next != r.place {
		return nil
	}
	allow := func(after lists, cut bool) {
		s := state{after, s.pipelines}
		if s.pipelines[r.client] = (pipeline{r.place + 1, cut}); r.last {
			s.pipelines[r.client] = pipeline{}
		}
		next = append(next, s)
	}
	if reply == unanswered {
		allow(s.lists, true)
	}
	if !p.cut {
		for _, o := range s.outcomes(r.commands) {
			if reply == o.reply || reply == unanswered {
				allow(o.lists, false)
			}
		}
	}
	return next
}

func (s state) equal(other state) bool {
	return s.pipelines == other.pipelines && slices.EqualFunc(s.lists[:], other.lists[:], slices.Equal)
}

func (s state) hash(seed maphash.Seed) uint64 {
	sum := maphash.Comparable(seed, s.pipelines)
	for _, list := range s.lists {
		sum *= 31
		for _, job := range list {
			sum = sum*31 + maphash.String(seed, job)
		}
	}
	return sum
}

func (r request) String() string {
	var lines []string
	for _, args := range r.commands {
		lines = append(lines, strings.Join(args, " "))
	}
	return strings.Join(lines, "; ")
}

func model() porcupine.Model {
	seed := maphash.MakeSeed()
	return (&porcupine.NondeterministicModel{
		Init: func() []any { return []any{state{}} },
		Step: func(s, input, output any) (next []any) {
			for _, s := range s.(state).step(input.(request), output.(string)) {
				next = append(next, s)
			}
			return next
		},
		Equal:         func(a, b any) bool { return a.(state).equal(b.(state)) },
		Hash:          func(s any) uint64 { return s.(state).hash(seed) },
		DescribeState: func(s any) string { return fmt.Sprint(s.(state).lists) },
	}).ToModel()
}

// A history is all that was done to some lists, which began empty.
type history []porcupine.Operation

// searchTime bounds the search, which is exponential at worst. Histories are kept so short that it takes milliseconds.
const searchTime = time.Minute

func (h history) check() porcupine.CheckResult {
	return porcupine.CheckOperationsTimeout(model(), h, searchTime)
}

// draw writes the history, with the longest orders that the search found, to a page that outlives the test.
func (h history) draw(t *testing.T) (path string) {
	f, err := os.CreateTemp("", "quern-history-*.html") //nolint:usetesting // it is read after the test
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	_, found := porcupine.CheckOperationsVerbose(model(), h, searchTime)
	if err := porcupine.Visualize(model(), found, f); err != nil {
		t.Fatal(err)
	}
	return f.Name()
}
