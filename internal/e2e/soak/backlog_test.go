package soak

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	backlogCycle = 30 * time.Second

	// The backlog is 32 MB, well over what maxmemory leaves for lists.
	backlogBatches, batchJobs, backlogJobBytes = 80, 100, 4000

	// A cycle has three phases, of a beat for each batch. Samples follow the beats and not the clock,
	// so each phase has the same share of them on a slow machine.
	beatsPerSample  = 8
	samplesPerCycle = 3 * backlogBatches / beatsPerSample
)

// fillAndDrain spends a third of a cycle building a backlog, a third taking it back in order, and a third at rest.
func (w *workload) fillAndDrain() {
	c := w.connect()
	defer c.leave()
	job := func(batch, i int) string {
		return fmt.Sprintf("%04d%04d", batch, i) + strings.Repeat(string(rune('a'+i%26)), backlogJobBytes-8)
	}
	pace := time.NewTicker(min(w.length, backlogCycle) / 3 / backlogBatches)
	defer pace.Stop()
	beat := func(n int) {
		if <-pace.C; n%beatsPerSample == 0 && w.length >= leastJudged {
			w.takeSample()
		}
	}
	for batch := range backlogBatches {
		push := []string{"LPUSH", "backlog"}
		for i := range batchJobs {
			push = append(push, job(batch, i))
		}
		c.do(push...)
		beat(batch)
	}
	if field(c.do("QINFO", "backlog"), "memory_bytes").Int < backlogBatches*batchJobs*backlogJobBytes*3/4 {
		w.tally.add(coldBacklogs, 1)
	}
	for batch := range backlogBatches {
		jobs := c.do("RPOP", "backlog", strconv.Itoa(batchJobs)).Strings()
		for i := range batchJobs {
			if i >= len(jobs) || jobs[i] != job(batch, i) {
				w.must(fmt.Errorf("job %d of batch %d of the backlog is missing or altered", i, batch))
			}
		}
		beat(batch)
	}
	for n := range backlogBatches {
		beat(n)
	}
}
