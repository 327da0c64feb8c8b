package e2e

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// fate is what the clients have been told about a job.
type fate uint8

const (
	pushing  fate = iota // its push was sent and not answered
	held                 // it must be in exactly one list
	removing             // its removal was sent and not answered
	gone                 // it must be in none
)

// ledger is the clients' side of the story. A job is its index.
type ledger struct {
	mu         sync.Mutex
	fates      []fate
	unanswered [][2]int // pushed by one transaction, whose reply has not come

	answered atomic.Int64
}

// body makes a job that can be checked, with now and then one larger than a chunk.
func body(job int) string {
	size := job * 37 % 400
	if job%499 == 0 {
		size = 20_000
	}
	return strconv.Itoa(job) + ":" + strings.Repeat(string(rune('a'+job%26)), size)
}

func jobOf(text string) (int, error) {
	number, _, _ := strings.Cut(text, ":")
	job, err := strconv.Atoi(number)
	if err != nil || text != body(job) {
		return 0, fmt.Errorf("%.60q was never pushed", text)
	}
	return job, nil
}

func (l *ledger) create() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.fates = append(l.fates, pushing)
	return len(l.fates) - 1
}

// record only ever moves a job on, since a worker may finish it before its producer hears of the push.
func (l *ledger) record(f fate, jobs ...int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, job := range jobs {
		l.fates[job] = max(l.fates[job], f)
	}
}

// audit compares what a restarted server holds with what it had promised, and settles every doubt.
func (l *ledger) audit(found []string) error {
	present := make([]bool, len(l.fates))
	for _, text := range found {
		job, err := jobOf(text)
		switch {
		case err != nil:
			return err
		case present[job]:
			return fmt.Errorf("job %d is doubled", job)
		case l.fates[job] == gone:
			return fmt.Errorf("job %d has come back", job)
		}
		present[job] = true
	}
	for _, pair := range l.unanswered {
		if present[pair[0]] != present[pair[1]] {
			return fmt.Errorf("only half of the transaction that pushed jobs %v took effect", pair)
		}
	}
	l.unanswered = nil
	for job, there := range present {
		switch {
		case there:
			l.fates[job] = held
		case l.fates[job] == held:
			return fmt.Errorf("job %d is lost", job)
		default:
			l.fates[job] = gone
		}
	}
	return nil
}

func TestTheAuditNoticesEachBrokenPromise(t *testing.T) {
	for want, found := range map[string][]string{
		"lost":         {},
		"doubled":      {body(0), body(0)},
		"come back":    {body(0), body(1)},
		"only half":    {body(0), body(2)},
		"never pushed": {body(0) + "x"},
	} {
		l := ledger{fates: []fate{held, gone, pushing, pushing}, unanswered: [][2]int{{2, 3}}}
		if err := l.audit(found); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
