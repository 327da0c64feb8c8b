package e2e

import (
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"
)

const (
	leaseTime = 250 * time.Millisecond
	// The server's clock is in whole milliseconds, and may have been read just before a request arrived.
	leaseSlack = 50 * time.Millisecond
)

// poison reports whether workers always fail at a job.
func poison(job int) bool { return job%499 == 0 }

// delivery is a worker's knowledge of one lease. It began between asked and got.
type delivery struct {
	job        int
	number     int // zero if the worker is not told
	asked, got time.Duration
}

// overlaps reports whether each of two leases must have begun before the other ran out.
func (d delivery) overlaps(other delivery) bool {
	return d.got < other.asked+leaseTime-leaseSlack && other.got < d.asked+leaseTime-leaseSlack
}

// jobHistory is what workers have been told about a job.
type jobHistory struct {
	holder     delivery // the latest recorded, unless it was given back
	numbers    uint64   // a bit for each delivery number seen
	acked      bool
	unanswered time.Duration // when the delivery was got whose acknowledgement the server died without answering
}

// deliveries checks what all workers are told against the promises of a lease.
type deliveries struct {
	mu   sync.Mutex
	jobs []jobHistory

	taken, acked, late int
}

func (ds *deliveries) take(d delivery) error {
	ds.mu.Lock()
	defer ds.mu.Unlock()
	h := &ds.jobs[d.job]
	switch {
	case h.holder.got != 0 && h.holder.overlaps(d):
		return fmt.Errorf("job %d is under two live leases: %+v and %+v", d.job, h.holder, d)
	case d.number > 0 && h.numbers&(1<<d.number) != 0:
		return fmt.Errorf("job %d has had delivery %d twice", d.job, d.number)
	}
	if d.asked > h.unanswered { // so that acknowledgement settled nothing, and excuses no loss
		h.unanswered = 0
	}
	h.holder, h.numbers = d, h.numbers|1<<d.number
	ds.taken++
	return nil
}

// giveBack comes before a worker ends its lease early.
func (ds *deliveries) giveBack(d delivery) {
	ds.mu.Lock()
	defer ds.mu.Unlock()
	if h := &ds.jobs[d.job]; h.holder == d {
		h.holder = delivery{}
	}
}

// answer records the reply to an acknowledgement.
func (ds *deliveries) answer(d delivery, settled bool) error {
	ds.mu.Lock()
	defer ds.mu.Unlock()
	switch h := &ds.jobs[d.job]; {
	case !settled:
		ds.late++
	case h.acked:
		return fmt.Errorf("job %d has been acknowledged twice", d.job)
	case d.number > 0 && h.numbers>>d.number > 1:
		return fmt.Errorf("delivery %d of job %d has settled a later one", d.number, d.job)
	default:
		h.acked = true
		ds.acked++
	}
	return nil
}

func (ds *deliveries) noAnswer(d delivery) {
	ds.mu.Lock()
	defer ds.mu.Unlock()
	ds.jobs[d.job].unanswered = max(ds.jobs[d.job].unanswered, d.got)
}

func (ds *deliveries) progress() int {
	ds.mu.Lock()
	defer ds.mu.Unlock()
	return ds.acked
}

// audit checks the end of every job, once the dead are all that the server holds.
func (ds *deliveries) audit(dead []int) error {
	deaths := make([]int, len(ds.jobs))
	for _, job := range dead {
		deaths[job]++
	}
	for job, h := range ds.jobs {
		switch {
		case deaths[job] > 1 || deaths[job] == 1 && h.acked:
			return fmt.Errorf("job %d is doubled: dead %d times, and %+v", job, deaths[job], h)
		case deaths[job] == 0 && !h.acked && h.unanswered == 0:
			return fmt.Errorf("job %d is lost: %+v", job, h)
		}
	}
	return nil
}

func TestTheRecordOfDeliveriesNoticesEachBrokenPromise(t *testing.T) {
	first := delivery{number: 1, asked: time.Second, got: time.Second}
	second := delivery{number: 2, asked: time.Minute, got: time.Minute}
	for promise, breach := range map[string]func(*deliveries) error{
		"one live lease":      func(ds *deliveries) error { return ds.take(delivery{asked: first.got, got: first.got + 1}) },
		"counts only rise":    func(ds *deliveries) error { return ds.take(delivery{number: 1, asked: time.Hour, got: time.Hour}) },
		"no late receipt":     func(ds *deliveries) error { return errors.Join(ds.take(second), ds.answer(first, true)) },
		"acknowledged once":   func(ds *deliveries) error { return errors.Join(ds.answer(first, true), ds.answer(first, true)) },
		"settled is not dead": func(ds *deliveries) error { return errors.Join(ds.answer(first, true), ds.audit([]int{0})) },
		"dead once":           func(ds *deliveries) error { return ds.audit([]int{0, 0}) },
		"nothing lost":        func(ds *deliveries) error { return ds.audit(nil) },
	} {
		ds := &deliveries{jobs: make([]jobHistory, 1)}
		if must(t, errors.Join(ds.take(first), ds.audit([]int{0}))); breach(ds) == nil {
			t.Errorf("a breach of %q goes unnoticed", promise)
		}
	}
}
