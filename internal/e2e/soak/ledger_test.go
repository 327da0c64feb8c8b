package soak

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// maxOpen is how many jobs may be unfinished before producers hold back.
const maxOpen = 1000

// A ledger checks that each job is finished exactly once. It remembers only those that are not finished yet.
// No outcome is in doubt, since an actor always reads the reply to a push or an acknowledgement before it leaves.
type ledger struct {
	mu   sync.Mutex
	last int
	open map[int]bool
}

// body makes the bytes of a job from its number: mostly small, and now and then larger than a chunk.
func body(n int) string {
	size := n % 200
	if n%1000 == 1 {
		size = 20_000
	}
	return strconv.Itoa(n) + " " + strings.Repeat(string(rune('a'+n%26)), size)
}

func number(job string) int {
	digits, _, _ := strings.Cut(job, " ")
	n, _ := strconv.ParseUint(digits, 10, 62) // no job has the number 0
	return int(n)
}

// issue returns a new job, which the caller must push.
func (l *ledger) issue() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.open == nil {
		l.open = map[int]bool{}
	}
	l.last++
	l.open[l.last] = true
	return body(l.last)
}

func (l *ledger) left() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.open)
}

// finish records that the server has given up a job for good.
func (l *ledger) finish(job string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch n := number(job); {
	case n == 0 || n > l.last || job != body(n):
		return fmt.Errorf("%.60q was never pushed", job)
	case !l.open[n]:
		return fmt.Errorf("job %d was finished twice", n)
	default:
		delete(l.open, n)
		return nil
	}
}

func (l *ledger) unfinished() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.open) == 0 {
		return nil
	}
	return fmt.Errorf("%d of %d jobs are lost, such as %d", len(l.open), l.last, slices.Min(slices.Collect(maps.Keys(l.open))))
}

func TestTheLedgerNoticesLostDoubledAndAlteredJobs(t *testing.T) {
	var l ledger
	first, second := l.issue(), l.issue()
	check(t, l.finish(first))
	for want, err := range map[string]error{
		"1 of 2 jobs are lost, such as 2": l.unfinished(),
		"job 1 was finished twice":        l.finish(first),
		`"2 cx" was never pushed`:         l.finish("2 cx"),
		`"3 ddd" was never pushed`:        l.finish(body(3)),
	} {
		if err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	check(t, l.finish(second))
	check(t, l.unfinished())
}
