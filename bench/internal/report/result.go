// Package report turns the figures of several rounds into medians, ratios and
// verdicts, and prints them as Markdown. It does no measuring, and belongs to
// one goroutine.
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
	Row string
	// Sides names what was measured: the subject, then what it is compared with.
	Sides []string
	Goals []Goal

	phases  []string
	metrics []Metric
	rounds  map[series][]float64
}

type series struct {
	side, phase string
	metric      Metric
}

// Add records one round of one side.
func (r *Result) Add(side string, figures []Figure) {
	if r.rounds == nil {
		r.rounds = map[series][]float64{}
	}
	for _, f := range figures {
		if !slices.Contains(r.phases, f.Phase) {
			r.phases = append(r.phases, f.Phase)
		}
		if !slices.Contains(r.metrics, f.Metric) {
			r.metrics = append(r.metrics, f.Metric)
		}
		s := series{side, f.Phase, f.Metric}
		r.rounds[s] = append(r.rounds[s], f.Value)
	}
}

// median is NaN for a figure that was not measured, and so is any ratio with it.
func (r *Result) median(side, phase string, metric Metric) float64 {
	return stats.Median(r.rounds[series{side, phase, metric}])
}

func (r *Result) ratio(against, phase string, metric Metric) float64 {
	return divide(r.median(r.Sides[0], phase, metric), r.median(against, phase, metric))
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
