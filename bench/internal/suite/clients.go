package suite

import (
	"fmt"

	"quern/bench/internal/report"
	"quern/bench/internal/workload"
)

func roomForClients(n int) []string {
	const spare = 100
	return []string{"--maxclients", fmt.Sprint(n + spare)}
}

func clients(s Settings) []Row {
	count := s.scaled(10_000)
	blocked := func(name, about string, queues int) Row {
		return Row{
			name: name, About: about,
			sides: both(workload.BlockedClients(count, queues), noLog(), roomForClients(count)...),
			// A thousandth of a core stands for none.
			goals: []report.Goal{atMost(4096, workload.BytesEach, absolute), atMost(1, workload.AddedCPU, absolute)},
		}
	}
	const unwatchedName = "no metrics"
	lists := workload.PushPop{Jobs: s.scaled(1_400_000), Burst: shortQueue, Depth: 16, Keys: 1}
	return []Row{
		blocked("blocked", "10,000 clients blocked on one queue", 1),
		blocked("blocked-apart", "the same, each on a queue of its own", count),
		{
			name: "stalled", About: "100 clients that announce 400 MB and stall",
			sides: []side{quern(workload.StalledClients(s.scaled(100), 400*mib), noLog())},
			goals: []report.Goal{atMost(64, workload.Added, absolute), atMost(64, workload.AddedMapped, absolute)},
		},
		{
			name: "metrics", About: "push and pop at depth 16 while metrics are scraped, against no HTTP",
			sides: []side{quern(workload.Scraped(lists.Run), noLog()).withHTTP(), quern(lists.Run, noLog()).named(unwatchedName)},
			goals: []report.Goal{atLeast(0.95, workload.RatePerCPU, unwatchedName)},
		},
	}
}
