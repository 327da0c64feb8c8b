package suite

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"time"

	"quern/bench/internal/process"
	"quern/bench/internal/report"
	"quern/bench/internal/workload"
)

// A Runner runs rows.
type Runner struct {
	// Quern and Redis say how to start those servers. Their flags follow a row's own.
	Quern, Redis process.Spec
	// Addr, if set, is a running server that takes Quern's place.
	Addr   string
	Rounds int
	// Timeout bounds each trial.
	Timeout  time.Duration
	Progress io.Writer
}

// Run gives each side of a row a fresh server in each round. The order of the
// sides turns round every time, so that a drift in the machine's speed falls on
// all alike. A row with any fault has no result.
func (r Runner) Run(ctx context.Context, row Row) (*report.Result, error) {
	if err := r.prepare(ctx, row); err != nil {
		return nil, err
	}
	result := &report.Result{Row: row.name, Goals: row.goals}
	sides := slices.Clone(row.sides)
	if r.Redis.Binary == "" {
		sides = slices.DeleteFunc(sides, func(s side) bool { return s.peer })
	}
	if r.Addr != "" {
		// The goals are for a server whose settings and cores the row chose.
		sides[0].name, result.Goals = r.Addr, nil
	}
	for _, s := range sides {
		result.Sides = append(result.Sides, s.name)
	}
	for round := 1; round <= r.Rounds; round++ {
		for _, s := range sides {
			start := time.Now()
			figures, err := r.trial(ctx, s)
			if err != nil {
				return nil, fmt.Errorf("%s, round %d: %w", s.name, round, err)
			}
			result.Add(s.name, figures)
			fmt.Fprintf(r.Progress, "%s, round %d, %s: %.1f s\n", row.Name(), round, s.name, time.Since(start).Seconds())
		}
		slices.Reverse(sides)
	}
	return result, nil
}

func (r Runner) prepare(ctx context.Context, row Row) error {
	if row.disk > 0 {
		// The data may be in the log and in the store at once.
		if err := process.RequireDisk(r.Quern.Parent, 2*row.disk+gib); err != nil {
			return err
		}
	}
	if row.prepare == nil {
		return nil
	}
	return row.prepare(ctx)
}

func (r Runner) trial(ctx context.Context, s side) ([]report.Figure, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, r.Timeout, fmt.Errorf("no end after %v; see --timeout", r.Timeout))
	defer cancel()
	runtime.GC() // so that this trial does not collect the last one's garbage
	if r.Addr != "" && !s.peer {
		return s.work.Run(ctx, workload.Target{Addr: r.Addr})
	}

	spec := r.Quern
	if s.peer {
		spec = r.Redis
	}
	spec.Flags = slices.Concat(s.flags, spec.Flags)
	var metricsAddr string
	if s.http {
		var err error
		if metricsAddr, err = process.FreeAddr(); err != nil {
			return nil, err
		}
		spec.Flags = append(spec.Flags, "--http", metricsAddr)
	}
	server, err := process.Start(ctx, spec)
	if err != nil {
		return nil, err
	}
	figures, err := s.work.Run(ctx, workload.Target{Addr: server.Addr, Process: server, MetricsAddr: metricsAddr})
	if err != nil {
		err = server.Explain(err)
	}
	return figures, errors.Join(err, server.Close())
}
