package soak

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// A run is cut into this many windows, of which the first is the warm-up.
const windows = 5

// A band is the range of a gauge over a window, without its rarest values. The backlog makes most gauges
// a saw-tooth: a leak lifts the troughs even where maxmemory holds the peaks down.
type band struct{ trough, top float64 }

func (b band) String() string { return fmt.Sprintf("%.2f..%.2f", b.trough, b.top) }

func bands(series []float64) []band {
	all := make([]band, windows)
	for i := range all {
		window := slices.Sorted(slices.Values(series[i*len(series)/windows : (i+1)*len(series)/windows]))
		all[i] = band{window[len(window)/10], window[len(window)*9/10]}
	}
	return all
}

// grew compares the last window with the first after the warm-up.
func (g gauge) grew(all []band) bool {
	first, last := all[1], all[windows-1]
	return last.trough > first.trough+g.trough || last.top > first.top+g.top
}

func judge(t *testing.T, samples []sample) {
	if len(samples) < samplesPerCycle*windows {
		t.Fatalf("%d samples are too few to judge", len(samples))
	}
	samples = samples[len(samples)%(samplesPerCycle*windows):] // so that windows hold whole cycles
	var table strings.Builder
	for _, g := range gauges() {
		series := make([]float64, len(samples))
		for i, s := range samples {
			series[i] = s[g.name] / g.unit
		}
		all := bands(series)
		fmt.Fprintf(&table, "\n%-22s %14v", g.name, all)
		if g.grew(all) {
			t.Errorf("%s grew from %v to %v, and may by %v", g.name, all[1], all[windows-1], band{g.trough, g.top})
		}
	}
	t.Logf("%d samples; 10th..90th percentile in each window, the warm-up first, sizes in MiB:%s", len(samples), &table)
}

func TestOnlyASeriesThatKeepsRisingCountsAsGrowth(t *testing.T) {
	const seconds = 1800
	saw := func(s float64) float64 { return 10 + float64(int(s)%30) }
	creep := func(s float64) float64 { return 2 * s / seconds }
	noise := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		name string
		grew bool
		at   func(second float64) float64
	}{
		{"flat", false, func(float64) float64 { return 10 }},
		{"noisy", false, func(float64) float64 { return 10 + noise.NormFloat64() }},
		{"saw-tooth", false, saw},
		{"falling", false, func(s float64) float64 { return saw(s) - 5*creep(s) }},
		{"rising in the warm-up alone", false, func(s float64) float64 { return min(s, 300) }},
		{"one late spike", false, func(s float64) float64 { return 10 + max(0, s-seconds+10) }},
		{"slowly rising", true, func(s float64) float64 { return 10 + creep(s) }},
		{"slowly rising saw-tooth", true, func(s float64) float64 { return saw(s) + creep(s) }},
		{"troughs rising under a ceiling", true, func(s float64) float64 { return min(saw(s)+creep(s), 30) }},
		{"peaks rising", true, func(s float64) float64 { return (saw(s) - 10) * (1 + creep(s)/10) }},
		{"one lasting step", true, func(s float64) float64 { return 10 + 2*float64(int(s)/1200) }},
	} {
		series := make([]float64, seconds)
		for s := range series {
			series[s] = c.at(float64(s))
		}
		if all := bands(series); (gauge{trough: 1, top: 2}).grew(all) != c.grew {
			t.Errorf("%s: growth is not %t for %v", c.name, c.grew, all)
		}
	}
}
