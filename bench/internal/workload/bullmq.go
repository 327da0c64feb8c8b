package workload

import (
	_ "embed"
	"fmt"
	"os/exec"
	"strconv"
	"time"

	"quern/bench/internal/stats"
)

//go:embed bullmq.js
var bullMQProgram string

// BullMQ runs jobs through the BullMQ that is installed in dir. An operation is
// one job, added and completed.
func BullMQ(dir string, jobs int) Workload {
	return func(t *Trial) {
		host, port := t.hostPort()
		run := func(jobs int) time.Duration {
			cmd := exec.CommandContext(t.Context(), "node", "--input-type=commonjs", "-e", bullMQProgram,
				host, port, t.key("bull"), strconv.Itoa(jobs))
			cmd.Dir = dir
			output := t.runClient(cmd)
			var seconds float64
			if _, err := fmt.Sscan(string(output), &seconds); err != nil {
				t.Failf("BullMQ's program printed %.200q", output)
			}
			return time.Duration(seconds * float64(time.Second))
		}
		run(1) // has the server compile the scripts

		var m meter
		var working time.Duration
		t.measure(&m, jobs, func() stats.Latencies {
			working = run(jobs)
			return nil
		})
		// Starting Node is no part of the rate.
		m.wall, m.span = working, m.span-(m.wall-working)
		t.recordMeter("", &m)
	}
}
