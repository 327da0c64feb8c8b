package workload

import (
	"testing"
	"time"

	"quern/bench/internal/report"
	"quern/internal/daemon"
)

func paced(t *testing.T, rate float64, length time.Duration) map[report.Metric]float64 {
	server := daemon.Quern(t, "--appendonly", "no", "--shards", "4")
	figures, err := PacedDelivery(10, 1, length).Run(t.Context(), Target{Addr: server.Addr, Peak: rate})
	if err != nil {
		t.Fatal(err)
	}
	values := map[report.Metric]float64{}
	for _, f := range figures {
		values[f.Metric] = f.Value
	}
	return values
}

func TestNoPushIsSentBeforeItIsDue(t *testing.T) {
	// The first push is due at once, so the rate may be a little over.
	if got := paced(t, 1000, 100*time.Millisecond); got[Rate] > 1010 || got[SendLag] < 0 {
		t.Errorf("got %v", got)
	}
}

func TestAPushThatIsSentLateIsTimedFromWhenItWasDue(t *testing.T) {
	// No client keeps this pace.
	if got := paced(t, 1e9, time.Microsecond); got[SendLag] <= 0 || got[P99] <= got[SendLag] {
		t.Errorf("got %v", got)
	}
}
