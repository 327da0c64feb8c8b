// Package suite lists the rows of the benchmark, each with its sizes, its
// servers and its goals, and runs them. It is used by one goroutine.
package suite

import (
	"context"
	"math"
	"slices"
	"time"

	"quern/bench/internal/report"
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
	// RedisBenchmark and Memtier are the paths of those programs, or empty.
	RedisBenchmark, Memtier string
	// Source is the root of Quern's source tree.
	Source string
}

func (s Settings) scaled(n int) int { return max(int(math.Round(float64(n)*s.Scale)), 1) }

func (s Settings) scaledTime(d time.Duration) time.Duration { return time.Duration(s.scaled(int(d))) }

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
	// headline rows are chosen by the pattern of that name.
	headline bool
	// pilot, if set, runs first, and its median rate is the Peak of the sides' targets.
	pilot *side
	// lacks, if not empty, names a program that the row needs and was not given.
	lacks string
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
		inSuite("scaling", scaling(s)),
		inSuite("cliffs", cliffs(s)),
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

// Starts reports whether a side of the row is that program.
func (r Row) Starts(p Program) bool {
	return slices.ContainsFunc(r.sides, func(s side) bool { return s.program == p })
}
