package suite

import (
	"slices"

	"quern/bench/internal/report"
	"quern/bench/internal/workload"
)

// usualName is Quern without the one thing that a cliff's row changes.
const usualName = "Quern as usual"

func cliffs(s Settings) []Row {
	lists := workload.PushPop{Jobs: s.scaled(400_000), Burst: shortQueue, Depth: 16, Keys: manyKeys}
	hot, keys, clients := lists, lists, lists
	hot.Keys, keys.Keys, clients.Clients = 1, 10*manyKeys, 500
	crowd := s.scaled(10 * workers)
	usual := func(work workload.Workload) side { return quern(work, everysec()).named(usualName) }
	fedOne, fedTwo := fed(s, 1, 1, everysec())

	return slices.Concat([]Row{
		cliff("hot-queue", "one queue from two loops, on two cores that the client shares",
			quern(hot.Run, everysec(), "--loops", "2").on(2), redis(hot.Run, everysec()).on(2), usual(hot.Run)),
		{
			name: "hot-queue-fed", About: "one queue from two loops, fed in process",
			sides: []side{fedTwo, fedOne}, goals: []report.Goal{noCliff(workload.Rate, oneCoreName)},
		},
		cliff("shards", "64 shards, on 1,000 keys",
			quern(lists.Run, everysec(), "--shards", "64"), redis(lists.Run, everysec()), usual(lists.Run)),
		cliff("keys", "10,000 keys, against 1,000", append(both(keys.Run, everysec()), usual(lists.Run))...),
		cliff("clients", "500 clients, against 50", append(both(clients.Run, everysec()), usual(lists.Run))...),
		cliff("workers", "10,000 blocked workers, against 1,000",
			append(both(workload.BlockedWorkers(crowd, s.scaled(40_000)), everysec(), roomForClients(crowd)...), usual(blockedWorkers(s)))...),
	}, valueSizes(s))
}

// valueSizes bounds each row by bytes as well as by jobs.
func valueSizes(s Settings) (rows []Row) {
	const passed, queued = 400 * mib, 50 * mib
	for _, v := range []struct {
		name        string
		size, depth int
	}{
		{"10b", 10, 16}, {"1kb", 1 << 10, 16}, {"16kb", 16 << 10, 16}, {"100kb", 100 << 10, 1}, {"1mb", mib, 1},
	} {
		w := workload.PushPop{
			Jobs: s.scaled(min(600_000, passed/v.size)), Burst: min(shortQueue, queued/v.size), Depth: v.depth, Keys: 1, Size: v.size,
		}
		row := cliff("value-"+v.name, "a short queue of jobs of that size", both(w.Run, everysec())...)
		row.disk = w.Jobs * v.size
		rows = append(rows, row)
	}
	return rows
}

func cliff(name, about string, sides ...side) Row {
	row := Row{name: name, About: about, sides: sides}
	for _, other := range sides[1:] {
		row.goals = append(row.goals, noCliff(workload.RatePerCPU, other.name))
	}
	return row
}

// noCliff takes a cliff to be a fall to less than half.
func noCliff(metric report.Metric, against string) report.Goal { return atLeast(0.5, metric, against) }
