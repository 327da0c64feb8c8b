package workload

import (
	"slices"
	"strconv"
	"time"

	"quern/bench/internal/feed"
	"quern/bench/internal/load"
	"quern/bench/internal/wire"
)

// standingJobs is how many jobs wait in each queue of a fed server.
const standingJobs = 100

// Fed has the clients inside a fed server push and pop on some keys for a while,
// in runs of so many jobs on one key.
// If the server has twins, all work at once, and the figures are their sums.
func Fed(keys, run int, d time.Duration) Workload {
	return func(t *Trial) {
		servers := append([]*Trial{t}, t.twins()...)
		queues := make([]string, keys)
		for i := range queues {
			queues[i] = feed.Key(i)
		}
		for _, s := range servers {
			s.standJobs(queues)
		}
		total := func(of func(*Trial) float64) (sum float64) {
			for _, s := range servers {
				sum += of(s)
			}
			return sum
		}
		work := func(d time.Duration) (ops float64) {
			order := slices.Repeat([]string{feed.Order(plainJob(jobSize), keys, run, time.Now().Add(d))}, feed.Clients)
			for _, s := range servers {
				s.control.Do(append([]string{"LPUSH", feed.Orders}, order...)...).Int()
			}
			return total((*Trial).collectReports)
		}
		cpu := func(s *Trial) float64 { return s.cpu().Seconds() }

		work(d / warmUpShare)
		checkpointsBefore, cpuBefore := total((*Trial).awaitCheckpoint), total(cpu)
		var ops float64
		wall := timed(func() { ops = work(d) }).Seconds()
		busy := total(cpu) - cpuBefore
		checkpoints := total((*Trial).awaitCheckpoint) - checkpointsBefore
		if cores := t.target.Process.Cores(); cores.Count() > 1 {
			handoff, err := cores.Handoff()
			t.Check(err)
			t.record("", Handoff, float64(handoff.Nanoseconds()))
		}
		t.record("", Rate, ops/wall)
		t.record("", RatePerCPU, ops/(total(cpu)-cpuBefore))
		t.record("", Busy, 100*busy/wall)
		t.record("", Checkpoints, checkpoints)
		for _, s := range servers {
			s.wantTotalLength(queues, keys*standingJobs)
			if s != t {
				t.Check(s.Close())
			}
		}
	}
}

func (t *Trial) standJobs(queues []string) {
	jobs := slices.Repeat([]string{plainJob(jobSize)}, standingJobs)
	load.Stream(t.Session, t.control, len(queues),
		func(request []byte, i int) []byte {
			return append(request, wire.Command(append([]string{"LPUSH", queues[i]}, jobs...)...)...)
		},
		func(int) { t.control.WantInt(standingJobs) })
}

// collectReports waits for every client, and returns how many commands they ran.
func (t *Trial) collectReports() (ops float64) {
	for range feed.Clients {
		t.control.Do("BRPOP", feed.Reports, "0").WantArray(2)
		t.control.Bulk()
		report := string(t.control.Bulk())
		n, err := strconv.Atoi(report)
		if err != nil {
			t.Failf("a client in the server %s", report)
		}
		ops += float64(n)
	}
	return ops
}
