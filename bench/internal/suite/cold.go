package suite

import (
	"fmt"

	"quern/bench/internal/report"
	"quern/bench/internal/workload"
)

func cold(s Settings) []Row {
	const memoryName = "in memory"
	size, bound := s.scaled(int(s.BacklogGiB*gib)), fmt.Sprint(s.BoundMiB*mib)
	// A rate from memory does not depend on the size, and a larger one might not fit.
	resident := min(size, gib)
	queues := s.scaled(100_000)
	withinBound := atMost(1.5*float64(s.BoundMiB), workload.Peak, absolute)
	return []Row{
		{
			name: "backlog", About: "fill past the memory limit, SIGKILL, restart, and drain in order",
			sides: []side{
				quern(workload.Backlog(size, true), everysec(), "--maxmemory", bound).named("on disk"),
				quern(workload.Backlog(resident, false), everysec(), "--maxmemory", roomFor(resident)).named(memoryName),
			},
			disk: size,
			goals: []report.Goal{
				withinBound,
				atMost(3, workload.RestartTime, absolute),
				atLeast(0.5, workload.DrainRate, memoryName),
				atMost(2, workload.P99, memoryName),
			},
		},
		{
			name: "idle-queues", About: "100,000 idle queues of 10 KB, in the same limit",
			sides: []side{quern(workload.IdleQueues(queues), everysec(), "--maxmemory", bound)},
			disk:  queues * 10 << 10,
			goals: []report.Goal{withinBound},
		},
	}
}
