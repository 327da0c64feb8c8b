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
	// Servers says how to start each program that was given. Their flags follow a row's own.
	Servers map[Program]process.Spec
	Cores   process.Cores
	// Scratch is where the servers' directories are made.
	Scratch string
	// Addr, if set, is a running server that takes Quern's place.
	Addr   string
	Rounds int
	// Timeout bounds each trial.
	Timeout  time.Duration
	Progress io.Writer
}

// Run gives each side of a row a fresh server in each round. The order of the
// sides turns round every time, so that a drift in the machine's speed falls on
// all alike. A row with any fault has a result with no figures, and an error.
func (r Runner) Run(ctx context.Context, row Row) (*report.Result, error) {
	absent := func(why string) *report.Result { return &report.Result{Suite: row.Suite, Row: row.name, Absence: why} }
	if need := r.unmet(row); need != "" {
		fmt.Fprintf(r.Progress, "%s skipped: it needs %s\n", row.Name(), need)
		return absent("it was skipped, since it needs " + need), nil
	}
	result := &report.Result{Suite: row.Suite, Row: row.name, Goals: row.goals}
	if err := r.measure(ctx, row, result); err != nil {
		return absent("it failed"), err
	}
	return result, nil
}

// unmet names what a row needs and cannot have, if anything.
func (r Runner) unmet(row Row) string {
	for _, s := range row.sides {
		if need := s.cores * (1 + s.twins); need > r.Cores.Count() {
			return fmt.Sprintf("Linux and %d cores", need)
		}
	}
	if row.pilot != nil && !r.has(*row.pilot) {
		return row.pilot.name + " to set the pace"
	}
	return row.lacks
}

func (r Runner) has(s side) bool { return r.Servers[s.program].Binary != "" || r.running(s) }

func (r Runner) running(s side) bool { return r.Addr != "" && s.program == Quern }

func (r Runner) measure(ctx context.Context, row Row, result *report.Result) error {
	if err := r.prepare(ctx, row); err != nil {
		return err
	}
	var sides []side
	for _, s := range row.sides {
		if r.running(s) {
			// The goals are for a server whose settings and cores the row chose.
			s.name, result.Goals = r.Addr, nil
		}
		if r.has(s) {
			sides, result.Sides = append(sides, s), append(result.Sides, s.name)
		} else {
			result.Skipped = append(result.Skipped, s.name)
		}
	}
	var peak float64
	if row.pilot != nil {
		if err := r.rounds(ctx, result, []side{*row.pilot}, 0); err != nil {
			return err
		}
		peak = result.Median(row.pilot.name, workload.PeakPhase, workload.Rate)
	}
	return r.rounds(ctx, result, sides, peak)
}

func (r Runner) prepare(ctx context.Context, row Row) error {
	if row.disk > 0 {
		// The data may be in the log and in the store at once.
		if err := process.RequireDisk(r.Scratch, 2*row.disk+gib); err != nil {
			return err
		}
	}
	if row.prepare == nil {
		return nil
	}
	return row.prepare(ctx)
}

func (r Runner) rounds(ctx context.Context, result *report.Result, sides []side, peak float64) error {
	for round := 1; round <= r.Rounds; round++ {
		for _, s := range sides {
			start := time.Now()
			figures, err := r.trial(ctx, s, peak)
			if err != nil {
				return fmt.Errorf("%s, round %d: %w", s.name, round, err)
			}
			result.Add(s.name, figures)
			fmt.Fprintf(r.Progress, "%s, round %d, %s: %.1f s\n", result.Name(), round, s.name, time.Since(start).Seconds())
		}
		slices.Reverse(sides)
	}
	return nil
}

func (r Runner) trial(ctx context.Context, s side, peak float64) (figures []report.Figure, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, r.Timeout, fmt.Errorf("no end after %v; see --timeout", r.Timeout))
	defer cancel()
	runtime.GC() // so that this trial does not collect the last one's garbage
	if r.running(s) {
		return s.work.Run(ctx, workload.Target{Addr: r.Addr})
	}

	spec, target := r.Servers[s.program], workload.Target{Peak: peak}
	spec.Flags, spec.Cores, spec.Parent = slices.Concat(s.flags, spec.Flags), r.Cores, r.Scratch
	if s.http {
		if target.MetricsAddr, err = process.FreeAddr(); err != nil {
			return nil, err
		}
		spec.Flags = append(spec.Flags, "--http", target.MetricsAddr)
	}
	var servers []*process.Server
	defer func() {
		for _, server := range servers {
			if err != nil {
				err = server.Explain(err)
			}
			err = errors.Join(err, server.Close())
		}
	}()
	for i := range 1 + s.twins {
		if s.cores > 0 {
			spec.Cores = r.Cores.Range(i*s.cores, s.cores)
		}
		server, err := process.Start(ctx, spec)
		if err != nil {
			return nil, err
		}
		servers = append(servers, server)
	}
	target.Addr, target.Process, target.Twins = servers[0].Addr, servers[0], servers[1:]
	return s.work.Run(ctx, target)
}
