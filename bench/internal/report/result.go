// Package report turns the figures of several rounds into medians, ratios and
// verdicts, and gives them as Markdown, as a chart or as a file to be read again.
// It does no measuring, and belongs to one goroutine.
package report

import (
	"math"
	"slices"

	"quern/bench/internal/stats"
)

// A Metric names a quantity, with its unit.
type Metric string

// A Figure is one measurement. Phase is empty unless a row has several parts.
type Figure struct {
	Phase  string
	Metric Metric
	Value  float64
}

// A Result holds every round of one row.
type Result struct {
	Suite, Row string
	// Sides names what was measured: the subject, then what it is compared with.
	Sides []string
	// Skipped names the sides whose server was not given.
	Skipped []string `json:",omitempty"`
	Goals   []Goal   `json:",omitempty"`
	Series  []Series `json:",omitempty"`
	// Absence, if not empty, says why the row has no figures.
	Absence string `json:",omitempty"`
}

// A Series is one figure of one side, in each round.
type Series struct {
	Side   string
	Phase  string `json:",omitempty"`
	Metric Metric
	Rounds []float64
}

// Name returns suite/row.
func (r *Result) Name() string { return r.Suite + "/" + r.Row }

// Add records one round of one side. A figure that is not finite was not measured.
func (r *Result) Add(side string, figures []Figure) {
	for _, f := range figures {
		if math.IsNaN(f.Value) || math.IsInf(f.Value, 0) {
			continue
		}
		i := r.index(side, f.Phase, f.Metric)
		if i < 0 {
			i, r.Series = len(r.Series), append(r.Series, Series{Side: side, Phase: f.Phase, Metric: f.Metric})
		}
		r.Series[i].Rounds = append(r.Series[i].Rounds, f.Value)
	}
}

func (r *Result) index(side, phase string, metric Metric) int {
	return slices.IndexFunc(r.Series, func(s Series) bool { return s.Side == side && s.Phase == phase && s.Metric == metric })
}

func (r *Result) rounds(side, phase string, metric Metric) []float64 {
	if i := r.index(side, phase, metric); i >= 0 {
		return r.Series[i].Rounds
	}
	return nil
}

// distinct returns one field of the series, each value once, in the order first seen.
func distinct[T comparable](r *Result, field func(Series) T) (values []T) {
	for _, s := range r.Series {
		if v := field(s); !slices.Contains(values, v) {
			values = append(values, v)
		}
	}
	return values
}

func (r *Result) phases() []string  { return distinct(r, func(s Series) string { return s.Phase }) }
func (r *Result) metrics() []Metric { return distinct(r, func(s Series) Metric { return s.Metric }) }

// Median is NaN for a figure that was not measured, and so is any ratio with it.
func (r *Result) Median(side, phase string, metric Metric) float64 {
	return stats.Median(r.rounds(side, phase, metric))
}

func (r *Result) ratio(against, phase string, metric Metric) float64 {
	return divide(r.Median(r.Sides[0], phase, metric), r.Median(against, phase, metric))
}

func divide(a, b float64) float64 {
	if b == 0 {
		return math.NaN()
	}
	return a / b
}

func (r *Result) label(phase string) string {
	if phase == "" {
		return r.Row
	}
	return r.Row + " " + phase
}
