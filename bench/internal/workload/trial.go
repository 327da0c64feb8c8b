// Package workload holds what is done to a server, and what is measured
// meanwhile. A workload checks every reply, and reports a fault by failing its
// trial's session. A Trial belongs to the goroutine that runs the workload.
package workload

import (
	"context"
	"crypto/rand"
	"fmt"
	"time"

	"quern/bench/internal/process"
	"quern/bench/internal/report"
	"quern/bench/internal/wire"
)

// The shape of the load, unless a workload says otherwise.
const (
	connections = 50
	jobSize     = 100
	// A trial that warms up does so for its length divided by this.
	warmUpShare = 8
)

// A Workload runs once against a server that holds none of its keys.
type Workload func(*Trial)

// A Target is the server that a workload runs against.
type Target struct {
	Addr string
	// Process is nil for a server that was already running.
	Process *process.Server
	// MetricsAddr is where Quern serves HTTP, if it was asked to.
	MetricsAddr string
	// Twins are more servers like it, each on cores of its own.
	Twins []*process.Server
	// Peak is the rate that the row's pilot reached, if it has one.
	Peak float64
}

// A Trial is one run of a workload.
type Trial struct {
	*wire.Session
	target  Target
	control *wire.Conn // for setting up and inspecting, never for load
	prefix  string     // starts every key
	figures []report.Figure
}

// Run returns the workload's figures, or its first fault. On a server that was
// already running, it keeps to keys with a random prefix, and deletes them.
func (w Workload) Run(ctx context.Context, target Target) ([]report.Figure, error) {
	t := &Trial{Session: wire.NewSession(ctx, target.Addr), target: target}
	if target.Process == nil {
		t.prefix = "bench:" + rand.Text()[:10] + ":"
		t.Name = t.prefix
	}
	t.control = t.Dial()
	reached := t.OK()
	if reached {
		w(t)
	}
	err := t.Close()
	if reached && target.Process == nil {
		if sweepErr := sweep(context.WithoutCancel(ctx), target.Addr, t.prefix); sweepErr != nil && err == nil {
			err = fmt.Errorf("deleting %s*: %w", t.prefix, sweepErr)
		} else if sweepErr != nil {
			err = fmt.Errorf("%w; keys named %s* may remain", err, t.prefix)
		}
	}
	if err != nil {
		return nil, err
	}
	return t.figures, nil
}

func (t *Trial) record(phase string, metric report.Metric, value float64) {
	t.figures = append(t.figures, report.Figure{Phase: phase, Metric: metric, Value: value})
}

// await polls until done reports true. The trial's time limit bounds it.
func (t *Trial) await(done func() bool) {
	const poll = 10 * time.Millisecond
	for t.OK() && !done() {
		t.Sleep(poll)
	}
}

func (t *Trial) awaitBlocked(clients int) {
	t.await(func() bool { return int(t.control.Info("clients").Number("blocked_clients")) >= clients })
}

// twins returns a trial on each of the target's twins. They end with t, which
// learns of their faults only by closing them.
func (t *Trial) twins() []*Trial {
	var twins []*Trial
	for _, server := range t.target.Twins {
		twin := &Trial{Session: wire.NewSession(t.Context(), server.Addr), target: Target{Addr: server.Addr, Process: server}}
		twin.control = twin.Dial()
		twins = append(twins, twin)
	}
	return twins
}

// relaunch starts a killed server again, and returns how long it took to serve.
func (t *Trial) relaunch() time.Duration {
	start := time.Now()
	if t.OK() {
		t.Check(t.target.Process.Launch(t.Context()))
	}
	t.control = t.Dial()
	return time.Since(start)
}
