package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"quern/bench/internal/suite"
)

const usage = `Usage: go run ./bench [flags] [headline | suite | suite/row ...]

Measures Quern beside Redis, and prints Markdown. The suites are core, durable,
scaling, cliffs, lease, frameworks, cold and clients; all run unless some are
named. "headline" is the main rows of durable and scaling. A row may be a glob,
as in 'core/*-128'. See docs/benchmarks.md.

`

type options struct {
	suite.Settings
	patterns []string

	quern, quernFlags string
	redis, redisFlags string
	valkey            string
	addr, dir         string
	rounds            int
	serverCores       int
	timeout           time.Duration
	save, chart       string
	load              []string
	list              bool
}

func parseOptions(args []string, help io.Writer) (options, error) {
	var o options
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.BoolVar(&o.list, "list", false, "list the rows, and run none")
	flags.IntVar(&o.rounds, "rounds", 3, "trials of each server in each row")
	flags.Float64Var(&o.Scale, "scale", 1, "multiply every amount of work by this")
	flags.StringVar(&o.quern, "quern", "", "Quern's `binary` (default: build this source tree)")
	flags.StringVar(&o.quernFlags, "quern-flags", "", "more `flags` for Quern, separated by spaces")
	flags.StringVar(&o.redis, "redis", "redis-server", "Redis's `binary`; empty to skip it")
	flags.StringVar(&o.valkey, "valkey", "", "Valkey's `binary`, for a second peer in the headline rows")
	flags.StringVar(&o.redisFlags, "redis-flags", "", "more `flags` for the peers, separated by spaces")
	installed, _ := exec.LookPath("redis-benchmark") // if it is not, its rows are skipped
	flags.StringVar(&o.RedisBenchmark, "redis-benchmark", installed, "that program's `binary`")
	flags.StringVar(&o.Memtier, "memtier", "", "memtier_benchmark's `binary`")
	flags.StringVar(&o.addr, "addr", "", "measure the server at `host:port` in Quern's place, on keys of the benchmark's own")
	flags.IntVar(&o.serverCores, "server-cores", 1, "cores for the server, with the rest for the client; 0 pins nothing")
	flags.Float64Var(&o.BacklogGiB, "backlog-gib", 1, "the cold suite's backlog")
	flags.IntVar(&o.BoundMiB, "bound-mib", 128, "the cold suite's memory limit")
	flags.StringVar(&o.dir, "dir", os.TempDir(), "the `directory` under which servers keep their data")
	flags.DurationVar(&o.timeout, "timeout", 10*time.Minute, "the longest that one trial may take")
	flags.StringVar(&o.save, "save", "", "write every round's figures to this JSON `file`")
	flags.StringVar(&o.chart, "chart", "", "draw the ratios in this SVG `file`")
	flags.Func("load", "measure nothing, and take the figures from a `file` of --save; may be repeated", func(path string) error {
		o.load = append(o.load, path)
		return nil
	})
	flags.SetOutput(io.Discard)

	// Flags may follow the names of rows.
	for len(args) > 0 {
		if err := flags.Parse(args); err != nil {
			if errors.Is(err, flag.ErrHelp) {
				fmt.Fprint(help, usage)
				flags.SetOutput(help)
				flags.PrintDefaults()
			}
			return o, err
		}
		if args = flags.Args(); len(args) > 0 {
			o.patterns, args = append(o.patterns, args[0]), args[1:]
		}
	}
	return o, o.validate()
}

func (o options) validate() error {
	const maxScale, maxBacklogGiB = 1000, 1 << 20
	switch {
	case o.rounds < 1:
		return errors.New("--rounds must be at least 1")
	case !(o.Scale > 0 && o.Scale <= maxScale):
		return fmt.Errorf("--scale must be above 0 and at most %d", maxScale)
	case !(o.BacklogGiB > 0 && o.BacklogGiB <= maxBacklogGiB):
		return fmt.Errorf("--backlog-gib must be above 0 and at most %d", maxBacklogGiB)
	case o.BoundMiB < 1:
		return errors.New("--bound-mib must be at least 1")
	case o.serverCores < 0:
		return errors.New("--server-cores must not be negative")
	case o.timeout <= 0:
		return errors.New("--timeout must be above 0")
	case o.addr != "" && o.quern+o.quernFlags != "":
		return errors.New("--addr starts no Quern, so --quern and --quern-flags do not apply")
	}
	return nil
}
