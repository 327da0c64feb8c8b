package soak

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"quern/internal/client"
)

// A workload is the actors that use one server, and what they have seen.
type workload struct {
	site        *site
	length      time.Duration
	ledger      ledger
	tally       tally
	connections atomic.Int64
	names       atomic.Int64
	first       sync.Once // of the brief queues
	samples     []sample  // the backlog's actor takes them

	ctx  context.Context // ends with the first failure
	fail context.CancelCauseFunc
}

func newWorkload(s *site, length time.Duration) *workload {
	w := &workload{site: s, length: length}
	w.ctx, w.fail = context.WithCancelCause(context.Background())
	return w
}

// An actor takes a step at a fixed rate. It skips those that it is too late for, so a slow machine gets less load.
type actor struct {
	every time.Duration
	step  func()
}

const ms = time.Millisecond

// run returns once every job has been finished and every actor has left.
func (w *workload) run() error {
	w.start(actor{time.Hour, w.setPolicies})()
	stopWorkers := w.start(
		actor{50 * ms, w.takeAndAcknowledge}, actor{50 * ms, w.takeAndAcknowledge}, actor{50 * ms, w.takeAndAcknowledge},
		actor{50 * ms, w.takeAndAcknowledge}, actor{50 * ms, w.moveAndRemove}, actor{50 * ms, w.moveAndRemove},
		actor{50 * ms, w.pop}, actor{50 * ms, w.pop}, actor{250 * ms, w.buryDead},
	)
	stopOthers := w.start(
		actor{100 * ms, w.produce}, actor{100 * ms, w.produceAtomically}, actor{time.Second, w.pause},
		actor{200 * ms, w.waitInVain}, actor{200 * ms, w.useBriefLists},
		actor{time.Second, w.useBriefQueue}, actor{200 * ms, w.useOtherTypes}, actor{200 * ms, w.runNewScripts},
		actor{200 * ms, w.subscribe}, actor{time.Second, w.monitor}, actor{time.Second, w.failToLogIn},
		actor{2 * time.Second, w.browse},
	)
	stopBacklog := w.start(actor{ms, w.fillAndDrain})
	w.rest(w.length)
	stopBacklog() // first, so that its last cycle is sampled under the same load as the rest
	w.await(w.tally.missing)
	stopOthers()
	w.drain()
	stopWorkers()
	return context.Cause(w.ctx)
}

// start runs actors until stop, which waits for the steps that they are taking. Each takes at least one.
func (w *workload) start(actors ...actor) (stop func()) {
	ctx, cancel := context.WithCancel(w.ctx)
	var running sync.WaitGroup
	for _, a := range actors {
		running.Go(func() {
			ticker := time.NewTicker(a.every)
			defer ticker.Stop()
			for a.step(); ; a.step() {
				select {
				case <-ctx.Done():
				case <-ticker.C:
				}
				if ctx.Err() != nil {
					return
				}
			}
		})
	}
	return func() {
		cancel()
		running.Wait()
	}
}

// must ends the workload, and the calling actor, if there is an error.
func (w *workload) must(err error) {
	if err != nil {
		w.fail(err)
		runtime.Goexit()
	}
}

// rest sets the pace. Nothing relies on it for an order of events.
func (w *workload) rest(d time.Duration) {
	select {
	case <-w.ctx.Done():
	case <-time.After(d):
	}
}

func (w *workload) await(condition func() error) {
	err := client.Eventually(func() error {
		if w.ctx.Err() != nil {
			return nil
		}
		return condition()
	})
	if err != nil {
		w.fail(err)
	}
}

// drain waits for the workers for as long as they keep finishing jobs.
func (w *workload) drain() {
	for left := w.ledger.left(); left > 0 && w.ctx.Err() == nil; left = w.ledger.left() {
		w.await(func() error {
			if w.ledger.left() < left {
				return nil
			}
			return w.ledger.unfinished()
		})
	}
}

// An event is something that the workload is meant to bring about, but that no single command ensures.
type event string

const (
	coldBacklogs event = "cold backlogs"
	deadLetters  event = "dead letters"
	expiries     event = "expired leases"
	kills        event = "kills"
	overviews    event = "overviews"
	redrives     event = "redrives"
	timeouts     event = "timeouts"
	unblocks     event = "unblocks"
)

// A tally counts events, so that a workload that no longer reaches a feature fails.
type tally struct {
	mu     sync.Mutex
	counts map[event]int
}

func (t *tally) add(e event, n int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[event]int{}
	}
	t.counts[e] += n
}

func (t *tally) missing() (err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, e := range []event{coldBacklogs, deadLetters, expiries, kills, overviews, redrives, timeouts, unblocks} {
		if t.counts[e] == 0 {
			err = errors.Join(err, fmt.Errorf("there were no %s", e))
		}
	}
	return err
}
