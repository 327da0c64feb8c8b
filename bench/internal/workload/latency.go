package workload

import (
	"runtime"
	"slices"
	"time"

	"quern/bench/internal/load"
	"quern/bench/internal/stats"
	"quern/bench/internal/wire"
)

// PeakPhase holds the figures of [PeakDelivery].
const PeakPhase = "peak"

// PeakDelivery finds the most jobs a second that reach blocked workers when each
// producer pushes again as soon as it is answered.
func PeakDelivery(workers, jobs int) Workload {
	return func(t *Trial) {
		d := newDelivery(t, workers, jobs)
		var m meter
		t.measure(&m, jobs, func() stats.Latencies {
			d.run()
			return nil
		})
		d.wantAll()
		t.recordMeter(PeakPhase, &m)
	}
}

// PacedDelivery sends the same traffic on a timetable, at a share of the target's
// Peak, whether or not the server keeps up. A job's latency counts from when it
// was due to be sent, so a stall is charged to every job that it holds up.
func PacedDelivery(workers int, share float64, length time.Duration) Workload {
	return func(t *Trial) {
		rate := share * t.target.Peak
		jobs := max(int(rate*length.Seconds()), 1)
		warmUp := jobs / warmUpShare
		d := newDelivery(t, workers, warmUp+jobs)
		d.interval = float64(time.Second) / rate
		var m meter
		t.measure(&m, warmUp+jobs, func() stats.Latencies {
			d.run()
			return d.latencies[warmUp:]
		})
		d.wantAll()
		t.recordMeter("", &m)
		t.record("", Offered, rate)
		t.record("", SendLag, milliseconds(d.lags[warmUp:].Percentile(99)))
	}
}

// A delivery is the traffic of [BlockedWorkers] from one goroutine that never
// sleeps. Go's timers are too coarse to pace it, and a second goroutine that
// spun would keep the workers from their replies.
type delivery struct {
	*Trial
	workerPool
	ledger *load.Ledger
	conns  []*wire.Conn // the producers, then the workers
	fetch  []byte
	pushes [][]byte
	// interval is the nanoseconds between pushes, or 0 if each follows a reply.
	interval float64

	epoch                  time.Time
	request                []byte
	sent, pushed, received int
	timeouts               int // since the last push was answered
	// By job, from when it was due: until it was sent, and until a worker had it.
	lags, latencies stats.Latencies
}

func newDelivery(t *Trial, workers, jobs int) *delivery {
	d := &delivery{Trial: t, workerPool: t.threeQueues(workers, jobs)}
	d.ledger = load.NewLedger(t.Session, d.jobs, jobs)
	d.conns = load.Connect(t.Session, connections+workers).Conns
	d.fetch, d.pushes = d.fetchCommand(), d.pushPrefixes()
	// Written now, so that no page fault falls in the measurement.
	d.lags, d.latencies = slices.Repeat(stats.Latencies{-1}, jobs), slices.Repeat(stats.Latencies{-1}, jobs)
	for _, c := range d.conns[connections:] {
		c.Send(d.fetch)
	}
	t.awaitBlocked(workers)
	return d
}

// run takes turns between one push that is due and one connection's replies, so
// that neither side starves when the client is behind.
func (d *delivery) run() {
	poller := wire.NewPoller(d.Session, d.conns)
	defer poller.Close()
	d.epoch = time.Now()
	if d.interval == 0 {
		for _, c := range d.conns[:connections] {
			d.push(c)
		}
	}
	for yielded := time.Duration(0); d.OK() && min(d.pushed, d.received) < d.total; {
		now := time.Since(d.epoch)
		// Else the runtime would preempt it, with a signal and threads that need this core.
		if now-yielded > time.Millisecond {
			runtime.Gosched()
			yielded = now
		}
		if d.interval > 0 && now >= d.due(d.sent) {
			d.push(d.conns[d.sent%connections])
		}
		switch i, ok := poller.Next(); {
		case !ok:
		case i < connections:
			d.readPushed(d.conns[i])
		default:
			d.readJob(d.conns[i])
		}
	}
}

func (d *delivery) due(id int) time.Duration { return time.Duration(float64(id) * d.interval) }

func (d *delivery) push(c *wire.Conn) {
	id := d.sent
	if id == d.total {
		return
	}
	d.request = d.jobs.AppendArg(append(d.request[:0], d.pushes[d.queueOf(id)]...), id)
	d.lags[id] = time.Since(d.epoch) - d.due(id)
	c.Send(d.request)
	d.sent++
}

func (d *delivery) readPushed(c *wire.Conn) {
	for more := true; more; more = c.Buffered() {
		c.WantBetween(1, d.total)
		d.pushed++
	}
	if d.interval == 0 {
		d.push(c)
	}
}

func (d *delivery) readJob(c *wire.Conn) {
	if id, ok := d.receive(d.Trial, c, d.ledger); ok {
		d.latencies[id] = time.Since(d.epoch) - d.due(id)
		d.received++
	} else if d.pushed == d.total {
		// Others may hold the last jobs, in replies that are still unread.
		if d.timeouts++; d.timeouts > d.workers {
			d.Failf("BRPOP timed out after the last push: a job is lost")
		}
	}
	c.Send(d.fetch)
}

func (d *delivery) wantAll() {
	d.ledger.WantAll()
	d.wantTotalLength(d.queues, 0)
}
