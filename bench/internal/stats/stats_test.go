package stats

import (
	"math"
	"slices"
	"testing"
	"time"
)

func TestMedianIsTheMiddleAndLeavesRoundsInOrder(t *testing.T) {
	for want, values := range map[float64][]float64{7: {7}, 2: {100, 1, 2}, 2.5: {4, 1, 3, 2}} {
		before := slices.Clone(values)
		if got := Median(values); got != want || !slices.Equal(values, before) {
			t.Errorf("Median(%v) = %v and left %v, want %v", before, got, values, want)
		}
	}
	if got := Median(nil); !math.IsNaN(got) {
		t.Errorf("Median(nil) = %v, want NaN", got)
	}
}

func TestPercentileIsTheNearestRank(t *testing.T) {
	var l Latencies
	for d := time.Duration(1000); d > 0; d-- {
		l = append(l, d)
	}
	for p, want := range map[float64]time.Duration{0: 1, 50: 500, 99: 990, 99.9: 999, 99.95: 1000, 100: 1000} {
		if got := l.Percentile(p); got != want {
			t.Errorf("p%v = %d, want %d", p, got, want)
		}
	}
}

func TestAStallCountsForEveryRequestThatItHeldUp(t *testing.T) {
	var l Latencies
	l.AddPaced(3, 10)
	l.AddPaced(10, 10)
	l.AddPaced(35, 10)
	if want := (Latencies{3, 10, 35, 25, 15, 5}); !slices.Equal(l, want) {
		t.Errorf("got %v, want %v", l, want)
	}
}
