package workload

import (
	"fmt"
	"time"

	"quern/bench/internal/load"
	"quern/bench/internal/wire"
)

// BlockedClients parks clients in BRPOP, spread over a number of queues, and
// measures what they add to an idle server. Then it serves each a job.
func BlockedClients(clients, queues int) Workload {
	return func(t *Trial) {
		idle, before := t.restingCPU(), t.resident()
		conns := load.Connect(t.Session, clients).Conns
		queue := func(client int) string { return t.numbered("queue", client%queues) }
		for i, c := range conns {
			c.Send(wire.Command("BRPOP", queue(i), "0"))
		}
		t.awaitBlocked(clients)
		blocked := t.restingCPU()
		t.record("", BytesEach, (t.resident()-before)/float64(clients))
		t.record("", IdleCPU, idle)
		t.record("", AddedCPU, max(blocked-idle, 0))

		jobs := load.RandomJobs(jobSize)
		load.Stream(t.Session, t.control, clients,
			func(request []byte, i int) []byte {
				return jobs.AppendArg(append(request, wire.Prefix(1, "LPUSH", queue(i))...), i)
			},
			func(int) { t.control.WantInt(1) })
		ledger := load.NewLedger(t.Session, jobs, clients)
		for i, c := range conns {
			c.WantArray(2)
			c.WantBulk([]byte(queue(i)))
			ledger.Deliver(c.Bulk())
		}
	}
}

// restingCPU returns the milliseconds per second that an undisturbed server uses.
func (t *Trial) restingCPU() float64 {
	t.Sleep(rest / 2)
	before, start := t.cpu(), time.Now()
	t.Sleep(rest)
	return milliseconds(t.cpu()-before) / time.Since(start).Seconds()
}

// StalledClients has each client announce a value of size bytes, send its first
// kilobyte, and stop. Memory that is reserved but untouched is not resident, so
// what is mapped is reported too.
func StalledClients(clients, size int) Workload {
	return func(t *Trial) {
		mappedBefore, before := t.mapped(), t.resident()
		request := fmt.Appendf(wire.Prefix(1, "LPUSH", t.key("queue")), "$%d\r\n%1024s", size, "")
		for _, c := range load.Connect(t.Session, clients).Conns {
			c.Send(request)
		}
		t.Sleep(rest)
		if connected := int(t.control.Info("clients").Number("connected_clients")); connected <= clients {
			t.Failf("%d clients are connected: the server dropped some of the %d that stalled", connected, clients)
		}
		t.record("", Added, (t.resident()-before)/mib)
		t.record("", AddedMapped, (t.mapped()-mappedBefore)/mib)
	}
}
