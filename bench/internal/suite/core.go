package suite

import (
	"fmt"
	"slices"

	"quern/bench/internal/report"
	"quern/bench/internal/workload"
)

const (
	// shortQueue is the most that a queue holds when it is kept short.
	shortQueue = 200_000
	// manyKeys and workers are the usual numbers of those.
	manyKeys, workers = 1000, 1000
)

func core(s Settings) []Row {
	var external, oneKey, spread []Row
	for _, d := range []struct {
		depth, jobs int
		push, pop   float64
	}{
		{1, 50_000, 1, 1},
		{16, 600_000, 1.15, 1.15},
		{128, 1_400_000, 1.5, 2},
	} {
		pushGoal, popGoal := atLeast(d.push, workload.RatePerCPU, redisName), atLeast(d.pop, workload.RatePerCPU, redisName)
		pushGoal.Phase, popGoal.Phase = workload.Push, workload.Pop
		jobs := s.scaled(d.jobs)
		w := workload.PushPop{Jobs: jobs, Burst: jobs, Depth: d.depth, Keys: 1, Apart: true, RedisBenchmark: s.RedisBenchmark}
		external = append(external, Row{
			name: fmt.Sprint("redis-benchmark-", d.depth), About: "LPUSH, then RPOP, sent by redis-benchmark",
			sides: both(w.Run, noLog()), goals: []report.Goal{pushGoal, popGoal}, shared: true, lacks: lacking(s.RedisBenchmark, "--redis-benchmark"),
		})
		w.RedisBenchmark, w.Burst = "", shortQueue
		oneKey = append(oneKey, Row{
			name: fmt.Sprint("one-key-", d.depth), About: "LPUSH and RPOP on one key",
			sides: both(w.Run, noLog()), shared: true,
		})
		w.Keys = manyKeys
		spread = append(spread, Row{
			name: fmt.Sprint("many-keys-", d.depth), About: "LPUSH and RPOP on 1,000 keys",
			sides: both(w.Run, noLog()), shared: true,
		})
	}

	return append(slices.Concat(oneKey, spread, external),
		Row{
			name: "cycle", About: "LPUSH, BLMOVE and LREM across shards",
			sides: both(reliableCycle(s), noLog()), shared: true,
		},
		Row{
			name: "brpop", About: "BRPOP on three keys with 1,000 workers",
			sides: both(blockedWorkers(s), noLog()), shared: true,
		},
		Row{
			name: "memory-jobs", About: "2 million jobs of 170 bytes",
			sides: both(workload.LongList(s.scaled(2_000_000), 170), noLog()),
			goals: []report.Goal{atMost(1.1, workload.Resident, redisName)},
		},
		Row{
			name: "memory-lists", About: "1 million lists of one job",
			sides: both(workload.ShortLists(s.scaled(1_000_000)), noLog()),
			goals: []report.Goal{atMost(1, workload.Resident, redisName)},
		},
		Row{
			name: "allocations", About: "heap allocations for a steady push or pop",
			sides: []side{quern(workload.SteadyAllocations(s.scaled(500_000)), noLog()).withHTTP()},
			// The whole process is counted, timers and all, so this stands for none.
			goals: []report.Goal{atMost(0.001, workload.Allocations, absolute)},
		},
	)
}

func reliableCycle(s Settings) workload.Workload {
	return workload.MoveCycle(s.scaled(200_000))
}

func blockedWorkers(s Settings) workload.Workload {
	return workload.BlockedWorkers(workers, s.scaled(40_000))
}

// lacking returns flag if it named no program.
func lacking(program, flag string) string {
	if program == "" {
		return flag
	}
	return ""
}
