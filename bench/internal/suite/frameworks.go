package suite

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"

	"quern/bench/internal/report"
	"quern/bench/internal/workload"
)

// nodePackages is where the interoperability tests pin BullMQ.
const nodePackages = "internal/interop/testdata/node"

func frameworks(s Settings) []Row {
	packages := filepath.Join(s.Source, nodePackages)
	return []Row{
		{
			name: "sidekiq", About: "the commands that Sidekiq sends for a job",
			sides: both(workload.Sidekiq(s.scaled(100_000)), everysec()), shared: true,
			goals: []report.Goal{atLeast(1, workload.RatePerCPU, redisName)},
		},
		{
			name: "bullmq", About: "BullMQ itself, adding and completing jobs",
			sides: both(workload.BullMQ(packages, s.scaled(10_000)), everysec()), shared: true,
			goals:   []report.Goal{atLeast(0.6, workload.RatePerCPU, redisName)},
			prepare: func(ctx context.Context) error { return installPackages(ctx, packages) },
		},
	}
}

// installPackages does nothing if the pinned versions are already there.
func installPackages(ctx context.Context, dir string) error {
	npm := func(args ...string) error {
		cmd := exec.CommandContext(ctx, "npm", args...)
		cmd.Dir = dir
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("npm %s in %s: %w\n%s", args[0], dir, err, output)
		}
		return nil
	}
	if npm("ls", "bullmq") == nil {
		return nil
	}
	return npm("ci", "--ignore-scripts", "--no-audit", "--no-fund")
}
