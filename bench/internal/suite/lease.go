package suite

import (
	"fmt"

	"quern/bench/internal/report"
	"quern/bench/internal/workload"
)

func lease(s Settings) []Row {
	const scriptName, streamsName = "Redis, Lua", "Redis Streams"
	cycle := func(name, about string, subject func(jobs int) workload.Workload) Row {
		jobs := s.scaled(150_000)
		return Row{
			name: name, About: about,
			sides: []side{
				quern(subject(jobs), everysec()),
				redis(workload.ScriptCycle(jobs), everysec()).named(scriptName),
				redis(workload.StreamCycle(jobs), everysec()).named(streamsName),
			},
			goals: []report.Goal{atLeast(2, workload.RatePerCPU, scriptName), atLeast(1.5, workload.RatePerCPU, streamsName)},
		}
	}
	acknowledge := func(name, about string, w workload.Acknowledge) Row {
		inFlight := func(n int) side {
			w.InFlight, w.Acks = n, s.scaled(50_000)
			return quern(w.Run, noLog()).named(fmt.Sprint(n, " in flight"))
		}
		// The two sides must differ at any scale.
		many, few := inFlight(max(s.scaled(500_000), 2000)), inFlight(1000)
		return Row{name: name, About: about, sides: []side{many, few}, goals: []report.Goal{atMost(4, workload.AckCPU, few.name)}}
	}
	return []Row{
		cycle("cycle", "LPUSH, QTAKE and QACK, against Lua with a sorted set and against Streams", workload.ReceiptCycle),
		cycle("cycle-policy", "the same with BLMOVE and LREM under a policy", workload.PolicyCycle),
		acknowledge("ack-oldest", "LREM of the oldest of 500,000 jobs, against 1,000", workload.Acknowledge{}),
		acknowledge("ack-random", "the same, of any job", workload.Acknowledge{Random: true}),
		acknowledge("ack-oldest-policy", "ack-oldest with leases", workload.Acknowledge{Policy: true}),
		acknowledge("ack-random-policy", "ack-random with leases", workload.Acknowledge{Policy: true, Random: true}),
		{
			name: "lateness", About: "how long after its deadline a job returns",
			sides: []side{quern(workload.Lateness(s.scaled(1000)), everysec())},
			goals: []report.Goal{atMost(50, workload.Longest, absolute)},
		},
		{
			name: "stall", About: "another client's longest wait while 100,000 leases run out",
			sides: []side{quern(workload.MassExpiry(s.scaled(100_000)), everysec())},
			goals: []report.Goal{atMost(10, workload.Longest, absolute)},
		},
	}
}
