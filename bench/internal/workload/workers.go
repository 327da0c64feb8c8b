package workload

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"quern/bench/internal/load"
	"quern/bench/internal/stats"
	"quern/bench/internal/wire"
)

const producers = 10

// A workerPool has producers push one job at a time to workers that wait in
// BRPOP on several queues. An operation is a job pushed and popped, and its
// latency runs from the producer's send to the worker's receipt.
type workerPool struct {
	workers int
	total   int
	jobs    *load.Jobs
	queues  []string
	queueOf func(id int) int
	// preamble is a command, sent ahead of each push, that replies 0 or 1.
	preamble []byte
}

// BlockedWorkers spreads jobs over three queues on three shards.
func BlockedWorkers(workers, jobs int) Workload {
	return func(t *Trial) { t.threeQueues(workers, jobs).run(t) }
}

func (t *Trial) threeQueues(workers, jobs int) workerPool {
	var queues []string
	for _, name := range []string{"first", "second", "third"} {
		queues = append(queues, t.apart(name, 1, queues...)...)
	}
	return workerPool{
		workers: workers, total: jobs, jobs: load.RandomJobs(jobSize), queues: queues,
		queueOf: func(id int) int { return id % len(queues) },
	}
}

// Sidekiq replays what Sidekiq 6.4 sends for a job: SADD and LPUSH in one
// pipeline from the client, and BRPOP from a worker.
func Sidekiq(jobs int) Workload {
	const (
		before = `{"retry":true,"queue":"default","args":[1042,"hello"],"class":"MailJob","jid":"c812ef11`
		after  = `","created_at":1797838055.5901322,"enqueued_at":1797838055.5903904}`
	)
	return func(t *Trial) {
		workerPool{
			workers: connections, total: jobs, jobs: load.TextJobs(before, after),
			queues:   []string{t.key("queue:critical"), t.key("queue:default"), t.key("queue:low")},
			queueOf:  func(int) int { return 1 },
			preamble: wire.Command("SADD", t.key("queues"), "default"),
		}.run(t)
	}
}

func (p workerPool) run(t *Trial) {
	workers, senders := load.Connect(t.Session, p.workers), load.Connect(t.Session, producers)
	ledger := load.NewLedger(t.Session, p.jobs, p.total)
	sentAt, latencies := make([]atomic.Int64, p.total), make(stats.Latencies, p.total)
	fetch := p.fetchCommand()
	epoch := time.Now()
	var allSent atomic.Bool

	work := func(_, turn int, c *wire.Conn) {
		for t.OK() {
			tooLate := allSent.Load()
			if id, ok := p.receive(t, c.Ask(fetch), ledger); ok {
				latencies[turn] = time.Since(epoch) - time.Duration(sentAt[id].Load())
				return
			}
			if tooLate {
				t.Failf("BRPOP timed out after the last push: a job is lost")
			}
		}
	}
	var m meter
	t.measure(&m, p.total, func() stats.Latencies {
		var working sync.WaitGroup
		working.Go(func() { workers.Share(p.total, work) })
		p.produce(senders, func(id int) { sentAt[id].Store(int64(time.Since(epoch))) })
		allSent.Store(true)
		working.Wait()
		return latencies
	})
	ledger.WantAll()
	t.wantTotalLength(p.queues, 0)
	t.recordMeter("", &m)
}

func (p workerPool) produce(senders load.Clients, sending func(id int)) {
	pushes := p.pushPrefixes()
	requests := make([][]byte, len(senders.Conns))
	senders.Share(p.total, func(client, id int, c *wire.Conn) {
		requests[client] = p.jobs.AppendArg(append(requests[client][:0], pushes[p.queueOf(id)]...), id)
		sending(id)
		c.Ask(requests[client])
		if p.preamble != nil {
			c.WantBetween(0, 1)
		}
		c.WantBetween(1, p.total)
	})
}

// pushPrefixes returns each queue's request, which lacks only the job.
func (p workerPool) pushPrefixes() [][]byte {
	pushes := make([][]byte, len(p.queues))
	for i, queue := range p.queues {
		pushes[i] = slices.Concat(p.preamble, wire.Prefix(1, "LPUSH", queue))
	}
	return pushes
}

func (p workerPool) fetchCommand() []byte {
	return wire.Command(slices.Concat([]string{"BRPOP"}, p.queues, []string{"2"})...)
}

// receive reads a reply to fetchCommand, and reports false if it timed out.
func (p workerPool) receive(t *Trial, c *wire.Conn, ledger *load.Ledger) (id int, ok bool) {
	if n := c.Array(); n != 2 {
		if n != -1 {
			t.Failf("BRPOP returned an array of %d", n)
		}
		return 0, false
	}
	name := c.Bulk()
	source := slices.IndexFunc(p.queues, func(queue string) bool { return queue == string(name) })
	if id = ledger.Deliver(c.Bulk()); source != p.queueOf(id) {
		t.Failf("job %#x came from another queue than %s", id, p.queues[p.queueOf(id)])
	}
	return id, true
}
