package suite

import (
	"fmt"
	"slices"
	"time"

	"quern/bench/internal/report"
	"quern/bench/internal/workload"
)

// storedJob is the bytes of a job as a command in Redis's log.
const storedJob = 130

func durable(s Settings) []Row {
	headline := slices.Concat(shortQueues(s), deliveries(s))
	for i := range headline {
		headline[i].headline = true
	}
	return append(headline, durability(s)...)
}

// shortQueues are the push-and-pop rows, from each client, and a growing backlog beside them.
func shortQueues(s Settings) []Row {
	var own, external, memtier []Row
	for _, d := range []struct {
		depth, jobs              int
		withLog, withoutLog, aim float64
	}{
		{1, 50_000, 1, 0.9, 1},
		{16, 600_000, 1.2, 1.15, 1.4},
		{128, 1_400_000, 1.8, 2, 3},
	} {
		row := func(name, about string, work workload.Workload) Row {
			unlogged := redis(work, noLog()).named(redisNoLogName)
			return Row{
				name: fmt.Sprint(name, d.depth), About: about,
				sides: append(both(work, everysec()), unlogged, unlogged.asValkey()),
				goals: []report.Goal{
					atLeast(d.withoutLog, workload.RatePerCPU, redisNoLogName).Aiming(d.aim),
					shown(workload.RatePerCPU, valkeyNoLogName),
					atLeast(d.withLog, workload.RatePerCPU, redisName),
				},
			}
		}
		w := workload.PushPop{Jobs: s.scaled(d.jobs), Burst: shortQueue, Depth: d.depth, Keys: 1}
		own = append(own, row("everysec-", "a short queue, against Redis with its log and with none", w.Run).withValkey())

		w.RedisBenchmark = s.RedisBenchmark
		r := row("redis-benchmark-", "the same, sent by redis-benchmark", w.Run)
		r.lacks = lacking(s.RedisBenchmark, "--redis-benchmark")
		external = append(external, r)

		// That client is slower than any of the servers, so it gets less to do.
		r = row("memtier-", "the same, sent by memtier_benchmark", workload.Memtier(s.Memtier, min(w.Jobs, s.scaled(2*shortQueue)), shortQueue, d.depth))
		r.lacks = lacking(s.Memtier, "--memtier")
		memtier = append(memtier, r)
	}

	grown := s.scaled(3_000_000)
	grow := workload.Grow(grown, 128)
	return append(slices.Concat(own, external, memtier), Row{
		name: "growing", About: "pushes at depth 128 while the backlog grows",
		sides: append(both(grow, everysec()), redis(grow, noLog()).named(redisNoLogName)), disk: grown * storedJob,
		goals: []report.Goal{
			atLeast(3, workload.Checkpoints, absolute),
			shown(workload.RatePerCPU, redisNoLogName),
			atLeast(0.8, workload.RatePerCPU, redisName),
		},
	}.withValkey())
}

// deliveries are the rows in which workers take the jobs.
func deliveries(s Settings) []Row {
	peak := redis(workload.PeakDelivery(workers, s.scaled(60_000)), everysec())
	return []Row{
		Row{
			name: "cycle", About: "core/cycle with logs",
			sides: both(reliableCycle(s), everysec()),
			goals: []report.Goal{atLeast(1.2, workload.RatePerCPU, redisName).Aiming(2)},
		}.withValkey(),
		Row{
			name: "brpop", About: "core/brpop with logs",
			sides: both(blockedWorkers(s), everysec()),
			goals: []report.Goal{atLeast(1, workload.RatePerCPU, redisName).Aiming(1.3)},
		}.withValkey(),
		Row{
			name: "latency", About: "from a push to a blocked worker, at half of Redis's peak rate",
			pilot: &peak, sides: both(workload.PacedDelivery(workers, 0.5, s.scaledTime(4*time.Second)), everysec()),
			goals: []report.Goal{atMost(1, workload.P99, redisName).Aiming(0.5)},
		}.withValkey(),
	}
}

// durability is the rows on syncs, restarts and checkpoints.
func durability(s Settings) []Row {
	always := workload.PushPop{Jobs: s.scaled(shortQueue), Burst: shortQueue, Depth: 16, Keys: 1}
	restarted, backlog := s.scaled(2_000_000), s.scaled(gib)
	return []Row{
		{
			name: "always", About: "a short queue at depth 16, synced before each reply",
			sides: both(always.Run, logged("always")),
			goals: []report.Goal{atLeast(1, workload.Rate, redisName)},
		},
		{
			name: "restart", About: "restart after SIGKILL with 2 million jobs",
			sides: both(workload.Restart(restarted), everysec()), disk: restarted * storedJob,
			goals: []report.Goal{atMost(0.5, workload.RestartTime, redisName)},
		},
		{
			name: "checkpoint", About: "latency while a backlog of 1 GiB is written out",
			sides: []side{
				quern(workload.Checkpoint(backlog, "BGSAVE"), everysec(),
					"--checkpoint-size", roomFor(backlog), "--checkpoint-age", "86400", "--maxmemory", roomFor(backlog)),
				redis(workload.Checkpoint(backlog, "BGREWRITEAOF"), everysec(), "--auto-aof-rewrite-percentage", "0"),
			},
			disk:  backlog,
			goals: []report.Goal{atMost(1, workload.P999, redisName)},
		},
	}
}

// roomFor returns a limit that a backlog of size bytes is nowhere near.
func roomFor(size int) string { return fmt.Sprint(4*size + gib) }
