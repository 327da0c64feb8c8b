package report

import (
	"math"
	"slices"
)

// A Direction says on which side of its bound a figure must lie.
type Direction string

// The directions.
const (
	AtLeast Direction = "at least"
	AtMost  Direction = "at most"
)

// A Goal bounds one of the subject's figures, or its ratio to another side's.
type Goal struct {
	Phase  string
	Metric Metric
	// Against names the other side. If it is empty, the bound is absolute.
	Against   string
	Direction Direction
	Bound     float64
}

// verdict never passes a figure that is missing.
func (g Goal) verdict(value float64) string {
	switch {
	case math.IsNaN(value):
		return "not measured"
	case g.Direction == AtLeast && value >= g.Bound, g.Direction == AtMost && value <= g.Bound:
		return "met"
	default:
		return "**missed**"
	}
}

// judge returns a goal's line of the table.
func (r *Result) judge(g Goal) []string {
	rounds := slices.Clone(r.rounds[series{r.Sides[0], g.Phase, g.Metric}])
	value, format, figure := r.median(r.Sides[0], g.Phase, g.Metric), number, string(g.Metric)
	if g.Against != "" {
		value, format, figure = r.ratio(g.Against, g.Phase, g.Metric), times, figure+" ÷ "+g.Against
		others := r.rounds[series{g.Against, g.Phase, g.Metric}]
		rounds = rounds[:min(len(rounds), len(others))]
		for i := range rounds {
			rounds[i] = divide(rounds[i], others[i])
		}
	}
	spread := ""
	if len(rounds) > 1 && !math.IsNaN(value) {
		spread = format(slices.Min(rounds)) + " to " + format(slices.Max(rounds))
	}
	return []string{r.label(g.Phase), figure, format(value), spread, string(g.Direction) + " " + format(g.Bound), g.verdict(value)}
}
