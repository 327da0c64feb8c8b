// Package suite lists the rows of the benchmark, each with its sizes, its
// servers and its goals, and runs them. It is used by one goroutine.
package suite

import (
	"context"
	"fmt"
	"math"
	"path"
	"slices"

	"quern/bench/internal/report"
	"quern/bench/internal/workload"
)

const (
	mib = 1 << 20
	gib = 1 << 30
)

// Settings are the choices that shape the rows.
type Settings struct {
	// Scale multiplies every amount of work.
	Scale float64
	// BacklogGiB and BoundMiB are the cold suite's data and memory limit.
	BacklogGiB float64
	BoundMiB   int
	// RedisBenchmark is the path of that program.
	RedisBenchmark string
	// Source is the root of Quern's source tree.
	Source string
}

func (s Settings) scaled(n int) int { return max(int(math.Round(float64(n)*s.Scale)), 1) }

// A Row is one comparison.
type Row struct {
	Suite string
	About string

	name  string
	sides []side // the subject first
	goals []report.Goal
	// shared rows can run on a server that is in use: they keep to their own
	// keys, and need neither its flags nor its process.
	shared bool
	// onRequest rows run only if a pattern names them, and not just their suite.
	onRequest bool
	// disk is the most data that a side stores.
	disk int
	// prepare, if set, makes sure of what the row needs besides the servers.
	prepare func(context.Context) error
}

// Name returns suite/row.
func (r Row) Name() string { return r.Suite + "/" + r.name }

// Rows returns every row.
func Rows(s Settings) []Row {
	return slices.Concat(
		inSuite("core", core(s)),
		inSuite("durable", durable(s)),
		inSuite("lease", lease(s)),
		inSuite("frameworks", frameworks(s)),
		inSuite("cold", cold(s)),
		inSuite("clients", clients(s)),
	)
}

func inSuite(suite string, rows []Row) []Row {
	for i := range rows {
		rows[i].Suite = suite
	}
	return rows
}

// Select returns the rows that patterns choose. A pattern is a suite, or a glob
// over suite/row. With none, it chooses every suite. For a server that is
// already running, it leaves out the rows that need one of their own.
func Select(rows []Row, patterns []string, running bool) ([]Row, error) {
	chooses := func(pattern string, r Row) bool {
		named, _ := path.Match(pattern, r.Name()) // a malformed pattern matches nothing
		return (named || pattern == r.Suite && !r.onRequest) && (r.shared || !running)
	}
	for _, pattern := range patterns {
		if !slices.ContainsFunc(rows, func(r Row) bool { return chooses(pattern, r) }) {
			if running {
				return nil, fmt.Errorf("%q names no row that can run with --addr; see --list", pattern)
			}
			return nil, fmt.Errorf("%q names no suite or row; see --list", pattern)
		}
	}
	return slices.DeleteFunc(slices.Clone(rows), func(r Row) bool {
		if len(patterns) == 0 {
			return !chooses(r.Suite, r)
		}
		return !slices.ContainsFunc(patterns, func(pattern string) bool { return chooses(pattern, r) })
	}), nil
}

// A side is a server and what is done to it.
type side struct {
	name  string
	peer  bool // Redis, rather than Quern
	flags []string
	http  bool
	work  workload.Workload
}

// The names of the usual sides.
const (
	quernName      = "Quern"
	redisName      = "Redis"
	redisNoLogName = "Redis, no log"
)

func noLog() []string             { return []string{"--appendonly", "no"} }
func logged(sync string) []string { return []string{"--appendonly", "yes", "--appendfsync", sync} }
func everysec() []string          { return logged("everysec") }

func quern(work workload.Workload, flags []string, more ...string) side {
	return side{name: quernName, flags: slices.Concat(flags, more), work: work}
}

// redis never takes snapshots on a timer: they are a second way to persist, and
// would only slow it down.
func redis(work workload.Workload, flags []string, more ...string) side {
	return side{name: redisName, peer: true, flags: slices.Concat([]string{"--save", ""}, flags, more), work: work}
}

func both(work workload.Workload, flags []string) []side {
	return []side{quern(work, flags), redis(work, flags)}
}

func (s side) named(name string) side {
	s.name = name
	return s
}

func (s side) withHTTP() side {
	s.http = true
	return s
}

func atLeast(bound float64, metric report.Metric, against string) report.Goal {
	return report.Goal{Metric: metric, Against: against, Direction: report.AtLeast, Bound: bound}
}

func atMost(bound float64, metric report.Metric, against string) report.Goal {
	return report.Goal{Metric: metric, Against: against, Direction: report.AtMost, Bound: bound}
}

// absolute stands for the other side, in a goal that has none.
const absolute = ""
