package workload

import (
	_ "embed"
	"fmt"
	"os/exec"
	"strconv"
)

//go:embed bullmq.js
var bullMQProgram string

// BullMQ runs jobs through the BullMQ that is installed in dir. An operation is
// one job, added and completed.
func BullMQ(dir string, jobs int) Workload {
	return func(t *Trial) {
		host, port := t.hostPort()
		run := func(jobs int) (seconds float64) {
			cmd := exec.CommandContext(t.Context(), "node", "--input-type=commonjs", "-e", bullMQProgram,
				host, port, t.key("bull"), strconv.Itoa(jobs))
			cmd.Dir = dir
			output := t.runClient(cmd)
			if _, err := fmt.Sscan(string(output), &seconds); err != nil {
				t.Failf("BullMQ's program printed %.200q", output)
			}
			return seconds
		}
		run(1) // has the server compile the scripts
		t.measureProgram(jobs, func() float64 { return run(jobs) })
	}
}
