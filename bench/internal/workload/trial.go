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

// relaunch starts a killed server again, and returns how long it took to serve.
func (t *Trial) relaunch() time.Duration {
	start := time.Now()
	if t.OK() {
		t.Check(t.target.Process.Launch(t.Context()))
	}
	t.control = t.Dial()
	return time.Since(start)
}
