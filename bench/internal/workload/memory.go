package workload

import (
	"time"

	"quern/bench/internal/load"
	"quern/bench/internal/wire"
)

// rest is how long a server is left alone before its memory is read.
const rest = time.Second

// LongList measures the memory of one list of jobs of size bytes.
func LongList(jobs, size int) Workload {
	return func(t *Trial) {
		t.recordGrowth(jobs, func() { load.Fill(t.Session, t.key("queue"), load.RandomJobs(size), jobs) })
	}
}

// ShortLists measures the memory of many lists of one job each.
func ShortLists(lists int) Workload {
	return func(t *Trial) {
		t.recordGrowth(lists, func() { t.fillQueues(lists, 1, load.RandomJobs(jobSize)) })
	}
}

func (t *Trial) recordGrowth(items int, fill func()) {
	before := t.resident()
	fill()
	t.Sleep(rest)
	after := t.resident()
	t.record("", Resident, after/mib)
	t.record("", BytesEach, (after-before)/float64(items))
}

// fillQueues gives each numbered queue of an empty server the next few jobs, in one push.
func (t *Trial) fillQueues(queues, each int, jobs *load.Jobs) {
	c := t.Dial()
	load.Stream(t.Session, c, queues,
		func(request []byte, queue int) []byte {
			request = append(request, wire.Prefix(each, "LPUSH", t.numbered("queue", queue))...)
			for i := range each {
				request = jobs.AppendArg(request, queue*each+i)
			}
			return request
		},
		func(int) { c.WantInt(each) })
	c.Do("DBSIZE").WantInt(queues)
}
