package command

import (
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"quern/internal/config"
	"quern/internal/keyspace"
)

// Reading the clock twice costs about as much as a push. So on an event loop, a
// command that was quick when last timed runs untimed for a while, and is
// charged what it cost then. Long work is never missed that way, since it
// leaves the loop, and off the loop every command is timed.
const (
	quick        = 5 * time.Microsecond
	untimedCalls = 63
	// Every command is timed if the slow log wants those that take less than
	// fineThreshold, or if a batch is so large that copying it may be slow.
	fineThreshold = time.Millisecond
	largeBatch    = 1 << 20

	maxErrorCodes = 128
)

// meter counts an executor's commands in plain memory, and publishes the counts
// once a batch.
type meter struct {
	exact   bool    // time every command
	tallies []tally // by command id
	touched []*tally
	calls   atomic.Int64 // of all commands
}

type tally struct {
	untimed     int32 // calls to go before the next is timed
	pending     int32 // calls not yet published
	cost, spent time.Duration

	calls, nanos, failed, rejected atomic.Int64
}

// commandStats is what all executors have published for one command.
type commandStats struct{ calls, nanos, failed, rejected int64 }

// calibrate chooses, for a batch with this much input, whether to time every command.
func (x *executor) calibrate(cfg *config.Config, input int) {
	x.meter.exact = !x.holder.Borrows() || input > largeBatch || x.engine.monitors.active() ||
		cfg.SlowlogSlowerThan >= 0 && cfg.SlowlogSlowerThan < fineThreshold
}

// execute runs the call's handler, and accounts for it unless it must run again.
func (x *executor) execute(c *Call) error {
	cmd, m := c.cmd, &x.meter
	t := &m.tallies[cmd.id]
	if t.untimed == 0 || m.exact {
		return x.executeTimed(c, t)
	}
	err := cmd.run(c)
	if err == nil || x.ended(t, err) {
		t.untimed--
		m.count(t, t.cost)
	}
	return err
}

func (x *executor) executeTimed(c *Call, t *tally) error {
	e, m, cmd, args := x.engine, &x.meter, c.cmd, c.args
	// MONITOR shows a script before its commands, and anything else once it has run.
	script := cmd.group == "scripting"
	if script {
		e.monitors.show(c, args)
	}
	start := time.Since(e.created)
	err := cmd.run(c)
	took := time.Since(e.created) - start
	if err != nil && !x.ended(t, err) {
		return err
	}
	m.count(t, took)
	if t.untimed = 0; took < quick && !cmd.is(everyShard|immediate) { // else its past says little
		t.untimed, t.cost = untimedCalls, took
	}
	if !script {
		e.monitors.show(c, args)
	}
	if cfg := e.config.Load(); cfg.SlowlogSlowerThan >= 0 && took >= cfg.SlowlogSlowerThan && cmd.name != "exec" {
		e.slowlog.add(c, args, took, cfg.SlowlogMaxLen)
	}
	return err
}

// ended reports whether a handler's error is the end of its command, and counts a failure.
func (x *executor) ended(t *tally, err error) bool {
	if keyspace.Retry(err) {
		return false
	}
	if !errors.Is(err, errBlocked) && !errors.Is(err, errLater) {
		t.failed.Add(1)
		x.engine.errors.add(err)
	}
	return true
}

// failed counts a command that has written its own error reply.
func (x *executor) failed(cmd *command) { x.meter.tallies[cmd.id].failed.Add(1) }

// rejected counts a request that will not run. cmd is nil if it names no command.
func (x *executor) rejected(cmd *command, err error) {
	if cmd != nil {
		x.meter.tallies[cmd.id].rejected.Add(1)
	}
	x.engine.errors.add(err)
}

func (m *meter) count(t *tally, took time.Duration) {
	if t.pending == 0 {
		m.touched = append(m.touched, t)
	}
	t.pending++
	t.spent += took
}

func (m *meter) publish() {
	var calls int64
	for _, t := range m.touched {
		calls += int64(t.pending)
		t.calls.Add(int64(t.pending))
		t.nanos.Add(int64(t.spent))
		t.pending, t.spent = 0, 0
	}
	m.calls.Add(calls)
	m.touched = m.touched[:0]
}

func (e *Engine) statsOf(cmd *command) (s commandStats) {
	for _, x := range e.executors {
		t := &x.meter.tallies[cmd.id]
		s.calls, s.nanos = s.calls+t.calls.Load(), s.nanos+t.nanos.Load()
		s.failed, s.rejected = s.failed+t.failed.Load(), s.rejected+t.rejected.Load()
	}
	return s
}

func (e *Engine) totalCalls() (n int64) {
	for _, x := range e.executors {
		n += x.meter.calls.Load()
	}
	return n
}

func (e *Engine) resetStats() {
	for _, x := range e.executors {
		x.meter.calls.Store(0)
		for i := range x.meter.tallies {
			t := &x.meter.tallies[i]
			for _, counter := range []*atomic.Int64{&t.calls, &t.nanos, &t.failed, &t.rejected} {
				counter.Store(0)
			}
		}
	}
	e.admission.accepted.Store(0)
	for i := range e.admission.refused {
		e.admission.refused[i].Store(0)
	}
	e.peakMemory.Store(0)
	e.errors.mu.Lock()
	defer e.errors.mu.Unlock()
	e.errors.total, e.errors.byCode = 0, nil
}

// errorCounts counts error replies by their first word. Scripts choose theirs,
// so the number of words is bounded.
type errorCounts struct {
	mu     sync.Mutex
	total  int64
	byCode map[string]int64
}

func (ec *errorCounts) add(err error) {
	code, _, spaced := strings.Cut(err.Error(), " ")
	if !spaced || code == "" || len(code) > 32 || strings.ContainsFunc(code, func(r rune) bool { return r <= ' ' || r > '~' || r == ':' }) {
		code = "ERR"
	}
	ec.mu.Lock()
	defer ec.mu.Unlock()
	if ec.total++; ec.byCode == nil {
		ec.byCode = map[string]int64{}
	}
	if _, known := ec.byCode[code]; known || len(ec.byCode) < maxErrorCodes {
		ec.byCode[strings.Clone(code)]++
	}
}
