package workload

import (
	"quern/bench/internal/load"
	"quern/bench/internal/stats"
	"quern/bench/internal/wire"
)

// cycleDepth is how many jobs a client handles at once.
const cycleDepth = 16

// A protocol sets up one way to run a reliable queue, and returns a worker for
// each client and a check that no job is left in flight.
type protocol func(q cycleQueue) (workers []cycleWorker, wantSettled func())

// A cycleQueue is what a protocol is given.
type cycleQueue struct {
	*Trial
	name   string
	total  int
	jobs   *load.Jobs
	ledger *load.Ledger
}

// A cycleWorker holds one client's commands, and the checks of their replies.
type cycleWorker struct {
	push   []byte // lacks its last argument, the job
	pushed func(c *wire.Conn)
	take   func(request []byte) []byte
	// taken enters a job in the ledger, and appends its acknowledgement to acks.
	taken func(c *wire.Conn, acks []byte) []byte
	acked func(c *wire.Conn)
}

// cycle has each client push 16 jobs on a shared queue, take 16 and acknowledge
// those, in three round trips. An operation is one job's whole cycle.
func cycle(setUp protocol, jobs int) Workload {
	return func(t *Trial) {
		turns := ceilDiv(jobs, cycleDepth)
		q := cycleQueue{Trial: t, name: t.key("queue"), total: turns * cycleDepth, jobs: load.RandomJobs(jobSize)}
		q.ledger = load.NewLedger(t.Session, q.jobs, q.total)
		workers, wantSettled := setUp(q)
		clients := load.Connect(t.Session, len(workers))
		buffers := make([]struct{ request, acks []byte }, len(workers))

		var m meter
		t.measure(&m, q.total, func() stats.Latencies {
			return clients.Share(turns, func(client, turn int, c *wire.Conn) {
				w, request, acks := &workers[client], buffers[client].request[:0], buffers[client].acks[:0]
				for i := range cycleDepth {
					request = q.jobs.AppendArg(append(request, w.push...), turn*cycleDepth+i)
				}
				c.Ask(request)
				for range cycleDepth {
					w.pushed(c)
				}
				request = request[:0]
				for range cycleDepth {
					request = w.take(request)
				}
				c.Ask(request)
				for range cycleDepth {
					acks = w.taken(c, acks)
				}
				c.Ask(acks)
				for range cycleDepth {
					w.acked(c)
				}
				buffers[client].request, buffers[client].acks = request, acks
			})
		})
		q.ledger.WantAll()
		wantSettled()
		t.control.Do("EXISTS", q.name).WantInt(0)
		t.recordMeter("", &m)
	}
}
