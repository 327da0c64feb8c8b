package workload

import (
	"strconv"
	"time"

	"quern/bench/internal/load"
	"quern/bench/internal/stats"
	"quern/bench/internal/wire"
)

// Lateness lets leases of 50 to 150 ms run out, and times each job's return to
// a blocked worker. A deadline counts from when the take was sent, so the
// figure errs on the late side.
func Lateness(leases int) Workload {
	return func(t *Trial) {
		// A server may keep its deadlines in whole milliseconds.
		const rounding = 2 * time.Millisecond
		late := make(stats.Latencies, leases)
		load.Connect(t.Session, connections).Share(leases, func(client, turn int, c *wire.Conn) {
			queue, job := t.numbered("queue", client), strconv.Itoa(turn)
			lease := time.Duration(50+turn*37%100) * time.Millisecond
			c.Do("LPUSH", queue, job).WantInt(1)
			deadline := time.Now().Add(lease)
			c.Do("QTAKE", "1", queue, t.numbered("processing", client), "RIGHT", "LEASE", seconds(lease)).WantArray(1)
			if got := readDelivery(c, []byte(queue)); string(got) != job {
				t.Failf("took %.60q, want %q", got, job)
			}
			c.WantInt(1)
			c.Bulk()
			c.Do("BRPOP", queue, "10").WantArray(2)
			late[turn] = time.Since(deadline)
			c.WantBulk([]byte(queue))
			c.WantBulk([]byte(job))
			if late[turn] < -rounding {
				t.Failf("a job returned %v before its deadline", -late[turn])
			}
		})
		t.recordLatencies("", late)
		t.record("", Longest, milliseconds(late.Percentile(100)))
	}
}

// MassExpiry gives many leases one deadline. From just before it until all the
// jobs are back, another client asks for the queue's length without a pause,
// and so needs the very shard that they return to.
func MassExpiry(leases int) Workload {
	return func(t *Trial) {
		const page, lead = 1000, 20 * time.Millisecond
		queue, jobs, c := t.key("queue"), load.RandomJobs(jobSize), t.Dial()
		processing := t.apart("processing", 1, queue)[0]
		load.Fill(t.Session, queue, jobs, leases)

		deadline := time.Now().Add(time.Second + time.Duration(leases)*10*time.Microsecond)
		taken := load.NewLedger(t.Session, jobs, leases)
		for left := leases; left > 0 && t.OK(); left -= page {
			c.Do("QTAKE", "1", queue, processing, "RIGHT", "COUNT", strconv.Itoa(page), "LEASE", seconds(time.Until(deadline)))
			c.WantArray(min(left, page))
			for range min(left, page) {
				taken.Deliver(readDelivery(c, []byte(queue)))
				c.WantInt(1)
				c.Bulk()
			}
			if time.Until(deadline) < lead {
				t.Failf("taking the jobs lasted until their deadline")
			}
		}
		t.Sleep(time.Until(deadline) - lead)

		var waits stats.Latencies
		length := wire.Command("LLEN", queue)
		for back := 0; back < leases && t.OK(); {
			waits = append(waits, timed(func() { back = c.Ask(length).Int() }))
			if time.Since(deadline) > time.Minute {
				t.Failf("%d of %d jobs were back a minute after their deadline", back, leases)
			}
		}
		if !t.OK() {
			return
		}
		t.record("", Longest, milliseconds(waits.Percentile(100)))
		t.record("", Elapsed, time.Since(deadline).Seconds())

		returned, pop := load.NewLedger(t.Session, jobs, leases), constant("RPOP", queue)
		load.Stream(t.Session, c, leases,
			func(request []byte, _ int) []byte { return pop(request) },
			func(int) { returned.Deliver(c.Bulk()) })
		t.wantTotalLength([]string{queue, processing}, 0)
	}
}

func seconds(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', 3, 64) }
