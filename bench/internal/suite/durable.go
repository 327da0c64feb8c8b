package suite

import (
	"fmt"
	"slices"

	"quern/bench/internal/report"
	"quern/bench/internal/workload"
)

func durable(s Settings) []Row {
	var own, external []Row
	for _, d := range []struct {
		depth, jobs         int
		withLog, withoutLog float64
	}{
		{1, 50_000, 1, 0.9},
		{16, 600_000, 1.2, 1.15},
		{128, 1_400_000, 1.8, 2},
	} {
		row := func(name, about, client string) Row {
			w := workload.PushPop{Jobs: s.scaled(d.jobs), Burst: shortQueue, Depth: d.depth, Keys: 1, RedisBenchmark: client}
			return Row{
				name: fmt.Sprint(name, d.depth), About: about,
				sides: append(both(w.Run, everysec()), redis(w.Run, noLog()).named(redisNoLogName)),
				goals: []report.Goal{
					atLeast(d.withLog, workload.RatePerCPU, redisName),
					atLeast(d.withoutLog, workload.RatePerCPU, redisNoLogName),
				},
			}
		}
		own = append(own, row("everysec-", "a short queue, against Redis with its log and with none", ""))
		r := row("redis-benchmark-", "the same, sent by redis-benchmark (on request)", s.RedisBenchmark)
		r.onRequest, r.prepare = true, s.findRedisBenchmark
		external = append(external, r)
	}

	always := workload.PushPop{Jobs: s.scaled(shortQueue), Burst: shortQueue, Depth: 16, Keys: 1}
	grown, restarted, backlog := s.scaled(3_000_000), s.scaled(2_000_000), s.scaled(gib)
	const storedJob = 130 // bytes, as a command in Redis's log
	return append(slices.Concat(own, external),
		Row{
			name: "growing", About: "pushes at depth 128 while the backlog grows",
			sides: both(workload.Grow(grown, 128), everysec()), disk: grown * storedJob,
			goals: []report.Goal{atLeast(0.8, workload.RatePerCPU, redisName), atLeast(3, workload.Checkpoints, absolute)},
		},
		Row{
			name: "always", About: "a short queue at depth 16, synced before each reply",
			sides: both(always.Run, logged("always")),
			goals: []report.Goal{atLeast(1, workload.Rate, redisName)},
		},
		Row{
			name: "cycle", About: "core/cycle with logs (on request)", onRequest: true,
			sides: both(reliableCycle(s), everysec()),
			goals: []report.Goal{atLeast(1.2, workload.RatePerCPU, redisName)},
		},
		Row{
			name: "brpop", About: "core/brpop with logs (on request)", onRequest: true,
			sides: both(blockedWorkers(s), everysec()),
			goals: []report.Goal{atLeast(1, workload.RatePerCPU, redisName)},
		},
		Row{
			name: "restart", About: "restart after SIGKILL with 2 million jobs",
			sides: both(workload.Restart(restarted), everysec()), disk: restarted * storedJob,
			goals: []report.Goal{atMost(0.5, workload.RestartTime, redisName)},
		},
		Row{
			name: "checkpoint", About: "latency while a backlog of 1 GiB is written out",
			sides: []side{
				quern(workload.Checkpoint(backlog, "BGSAVE"), everysec(),
					"--checkpoint-size", roomFor(backlog), "--checkpoint-age", "86400", "--maxmemory", roomFor(backlog)),
				redis(workload.Checkpoint(backlog, "BGREWRITEAOF"), everysec(), "--auto-aof-rewrite-percentage", "0"),
			},
			disk:  backlog,
			goals: []report.Goal{atMost(1, workload.P999, redisName)},
		},
	)
}

// roomFor returns a limit that a backlog of size bytes is nowhere near.
func roomFor(size int) string { return fmt.Sprint(4*size + gib) }
