package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"quern/bench/internal/stats"
)

// A Direction says on which side of its bound a figure must lie.
type Direction string

// The directions.
const (
	AtLeast Direction = "at least"
	AtMost  Direction = "at most"
)

// A Goal picks out a figure that matters, or its ratio to another side's, and
// bounds it. One with no Direction is shown and not judged.
type Goal struct {
	Phase  string `json:",omitempty"`
	Metric Metric
	// Of names the side, if it is not the row's subject.
	Of string `json:",omitempty"`
	// Against names the other side. If it is empty, the bound is absolute.
	Against   string    `json:",omitempty"`
	Direction Direction `json:",omitempty"`
	Bound     float64   `json:",omitempty"`
	// Aim, if not 0, is a harder bound that is hoped for.
	Aim float64 `json:",omitempty"`
}

// Aiming returns g with an Aim.
func (g Goal) Aiming(aim float64) Goal {
	g.Aim = aim
	return g
}

func (g Goal) within(value, bound float64) bool {
	return g.Direction == AtLeast && value >= bound || g.Direction == AtMost && value <= bound
}

// outcome returns the median of a goal's figure, and its value in each round.
func (r *Result) outcome(g Goal) (median float64, rounds []float64) {
	rounds = slices.Clone(r.rounds(cmp.Or(g.Of, r.Sides[0]), g.Phase, g.Metric))
	median = stats.Median(rounds)
	if g.Against == "" {
		return median, rounds
	}
	others := r.rounds(g.Against, g.Phase, g.Metric)
	rounds = rounds[:min(len(rounds), len(others))]
	for i := range rounds {
		rounds[i] = divide(rounds[i], others[i])
	}
	return divide(median, stats.Median(others)), rounds
}

// verdict never passes a figure that is missing.
func (r *Result) verdict(g Goal, value float64) string {
	switch {
	case slices.Contains(r.Skipped, g.Against):
		return "skipped"
	case math.IsNaN(value):
		return "not measured"
	case g.Direction == "":
		return ""
	case g.Aim != 0 && g.within(value, g.Aim):
		return "aim met"
	case g.within(value, g.Bound):
		return "met"
	default:
		return "**missed**"
	}
}

// comparison names the sides of a goal, leaving out the subject.
func (g Goal) comparison() string {
	if g.Against == "" {
		return g.Of
	}
	return strings.TrimSpace(g.Of + " ÷ " + g.Against)
}
