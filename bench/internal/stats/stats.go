// Package stats summarises measurements. Its functions are pure, and a
// Latencies belongs to one goroutine.
package stats

import (
	"math"
	"slices"
	"time"
)

// Median returns the middle of values, or NaN if there are none.
func Median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// Latencies holds every sample, so its percentiles are exact.
type Latencies []time.Duration

// AddPaced records one request of a client that means to send every interval.
// While that request was stuck the client sent no others, and leaving them out
// would make a long stall look like one slow request. So each of them is
// recorded too, with the time that it would have waited.
func (l *Latencies) AddPaced(took, interval time.Duration) {
	*l = append(*l, took)
	for waited := took - interval; waited > 0; waited -= interval {
		*l = append(*l, waited)
	}
}

// Percentile returns the smallest sample that p percent of the samples do not
// exceed. It sorts l, which must not be empty.
func (l Latencies) Percentile(p float64) time.Duration {
	slices.Sort(l)
	// 99.9% of 1,000 is a hair over 999 in floating point.
	const slack = 1e-6
	rank := int(math.Ceil(p/100*float64(len(l)) - slack))
	return l[max(rank, 1)-1]
}
