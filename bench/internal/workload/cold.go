package workload

import (
	"strconv"

	"quern/bench/internal/load"
	"quern/bench/internal/wire"
)

// Backlog fills a queue with size bytes and drains it, beside a probe of
// another queue. With crash, the server is killed in between, and its files are
// dropped from the page cache.
func Backlog(size int, crash bool) Workload {
	return func(t *Trial) {
		key, jobs, count := t.key("queue"), load.RandomJobs(backlogJobSize), ceilDiv(size, backlogJobSize)
		filling := timed(func() { load.Fill(t.Session, key, jobs, count) })
		t.record("", FillRate, float64(count)/filling.Seconds())
		peak := t.peakResident()
		if crash {
			t.target.Process.Kill()
			t.Check(t.target.Process.Uncache())
			t.record("", RestartTime, t.relaunch().Seconds())
		} else {
			t.awaitCheckpoint()
		}
		latencies := load.Probe(t.Session, t.key("hot"), func() {
			draining := timed(func() { load.Drain(t.Session, key, jobs, count) })
			t.record("", DrainRate, float64(count)/draining.Seconds())
		})
		t.recordLatencies("", latencies)
		t.record("", Peak, max(peak, t.peakResident())/mib)
	}
}

// IdleQueues fills many queues with 10 KB each, and then reads them all back.
func IdleQueues(queues int) Workload {
	return func(t *Trial) {
		const each = 10
		jobs := load.RandomJobs(backlogJobSize)
		filling := timed(func() { t.fillQueues(queues, each, jobs) })
		t.record("", FillRate, float64(queues*each)/filling.Seconds())
		t.Sleep(rest)
		t.record("", Resident, t.resident()/mib)

		c := t.Dial()
		draining := timed(func() {
			load.Stream(t.Session, c, queues,
				func(request []byte, queue int) []byte {
					return append(request, wire.Command("RPOP", t.numbered("queue", queue), strconv.Itoa(each))...)
				},
				func(queue int) {
					c.WantArray(each)
					for i := range each {
						jobs.Want(t.Session, c, queue*each+i)
					}
				})
		})
		c.Do("DBSIZE").WantInt(0)
		t.record("", DrainRate, float64(queues*each)/draining.Seconds())
		t.record("", Peak, t.peakResident()/mib)
	}
}
