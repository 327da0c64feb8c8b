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
	"slices"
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

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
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
	out := &output{stdout: stdout, save: o.save, chart: o.chart}
	if len(o.load) > 0 {
		err = reload(o.load, rows, out)
	} else {
		err = measure(ctx, o, rows, out, stderr)
	}
	return errors.Join(err, out.flush())
}

// measure runs rows until an interrupt. One that fails does not stop the others.
func measure(ctx context.Context, o options, rows []suite.Row, out *output, stderr io.Writer) (err error) {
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
	if err := out.begin(conditions); err != nil {
		return err
	}
	var failed []string
	for _, row := range rows {
		result, err := runner.Run(ctx, row)
		if err != nil {
			fmt.Fprintf(stderr, "%s failed: %v\n", row.Name(), err)
			failed = append(failed, row.Name())
		}
		if err := errors.Join(out.add(result), context.Cause(ctx)); err != nil {
			return err
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("these rows failed: %s", strings.Join(failed, ", "))
	}
	return nil
}

// reload gives those of the rows that are in saved runs, as if just measured.
func reload(paths []string, rows []suite.Row, out *output) error {
	var saved report.Run
	for _, path := range paths {
		if err := saved.Load(path); err != nil {
			return fmt.Errorf("--load: %w", err)
		}
	}
	rows = slices.DeleteFunc(rows, func(r suite.Row) bool { return saved.Result(r.Name()) == nil })
	if len(rows) == 0 {
		return errors.New("--load: none of the rows that were named was saved")
	}
	err := out.begin(saved.Conditions)
	for i := 0; i < len(rows) && err == nil; i++ {
		err = out.add(saved.Result(rows[i].Name()))
	}
	return err
}
