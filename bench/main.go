// Bench measures Quern beside Redis, and prints ratios of medians as Markdown.
// It starts both servers itself, and checks every reply. docs/benchmarks.md
// gives the method of each row.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"quern/bench/internal/report"
	"quern/bench/internal/suite"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	// A reader that leaves early, as head does, must not keep us from cleaning up.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) (err error) {
	o, err := parseOptions(args, stdout)
	if err != nil {
		return err
	}
	o.Source = sourceRoot(ctx)
	rows, err := suite.Select(suite.Rows(o.Settings), o.patterns, o.addr != "")
	if err != nil {
		return err
	}
	if o.list {
		for _, row := range rows {
			fmt.Fprintf(stdout, "%-28s %s\n", row.Name(), row.About)
		}
		return nil
	}

	parent, err := filepath.Abs(o.dir)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp(parent, "quern-bench-")
	if err != nil {
		return fmt.Errorf("--dir: %w", err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	runner, conditions, err := setUp(ctx, o, rows, scratch, stderr)
	if err != nil {
		return err
	}
	fmt.Fprintf(stdout, "- %s\n\n", strings.Join(conditions, "\n- "))
	return runSuites(ctx, runner, rows, stdout, stderr)
}

// runSuites prints each suite as it ends, or as much of it as ran before an
// interrupt. A row that fails does not stop the others.
func runSuites(ctx context.Context, runner suite.Runner, rows []suite.Row, stdout, stderr io.Writer) error {
	var failed []string
	for len(rows) > 0 && ctx.Err() == nil {
		var results []*report.Result
		for name := rows[0].Suite; len(rows) > 0 && rows[0].Suite == name && ctx.Err() == nil; rows = rows[1:] {
			result, err := runner.Run(ctx, rows[0])
			if results = append(results, result); err != nil {
				fmt.Fprintf(stderr, "%s failed: %v\n", result.Name(), err)
				failed = append(failed, result.Name())
			}
		}
		if _, err := io.WriteString(stdout, report.Suite(results)); err != nil {
			return err
		}
	}
	if len(failed) > 0 && ctx.Err() == nil {
		return fmt.Errorf("these rows failed: %s", strings.Join(failed, ", "))
	}
	return context.Cause(ctx)
}
