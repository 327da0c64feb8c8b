package workload

import (
	"math/rand/v2"
	"time"

	"quern/bench/internal/load"
	"quern/bench/internal/wire"
)

const (
	// ackBatch is large, so that a round trip's fixed cost does not hide LREM's.
	ackBatch = 500
	// ackBudget ends the trial early on a server whose LREM scans.
	ackBudget = 5 * time.Second
)

// Acknowledge measures LREM on a processing list that is kept at one length.
type Acknowledge struct {
	InFlight int
	Acks     int
	// Policy gives each job a lease.
	Policy bool
	// Random acknowledges any job. Otherwise it is the oldest, which lies at
	// the far end from where LREM starts.
	Random bool
}

// Run is the Workload.
func (w Acknowledge) Run(t *Trial) {
	queue, jobs, c := t.key("queue"), load.RandomJobs(jobSize), t.Dial()
	processing := t.apart("processing", 1, queue)[0]
	if w.Policy {
		t.control.Do("QPOLICY", "SET", queue, "LEASE", longLease).WantStatus("OK")
	}
	push, move := wire.Prefix(1, "LPUSH", queue), wire.Command("LMOVE", queue, processing, "RIGHT", "LEFT")
	ack := wire.Prefix(1, "LREM", processing, "1")

	var inFlight []int
	taken := 0
	take := func(n int) {
		load.Stream(t.Session, c, n,
			func(request []byte, i int) []byte {
				return append(jobs.AppendArg(append(request, push...), taken+i), move...)
			},
			func(i int) {
				c.WantInt(1)
				jobs.Want(t.Session, c, taken+i)
				inFlight = append(inFlight, taken+i)
			})
		taken += n
	}
	random := rand.New(rand.NewPCG(1, 2))
	acknowledge := func() (cpu time.Duration) {
		if take(ackBatch); !t.OK() {
			return 0
		}
		var request []byte
		for range ackBatch {
			if w.Random {
				i := random.IntN(len(inFlight))
				inFlight[0], inFlight[i] = inFlight[i], inFlight[0]
			}
			request, inFlight = jobs.AppendArg(append(request, ack...), inFlight[0]), inFlight[1:]
		}
		before := t.cpu()
		c.Ask(request)
		for range ackBatch {
			c.WantInt(1)
		}
		return t.cpu() - before
	}

	take(w.InFlight)
	first := acknowledge() // pays for any index that is built on demand
	var cpu time.Duration
	acks := 0
	for ; acks < w.Acks && cpu < ackBudget && t.OK(); acks += ackBatch {
		cpu += acknowledge()
	}
	t.control.Do("LLEN", processing).WantInt(w.InFlight)
	if w.Policy {
		t.control.Do("QINFO", queue).Map().Want("inflight", w.InFlight)
	}
	t.record("", AckCPU, 1000*milliseconds(cpu)/float64(acks))
	t.record("", FirstAcks, milliseconds(first))
	t.record("", Resident, t.resident()/mib)
}
