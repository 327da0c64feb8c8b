package workload

import (
	"bytes"
	"net"
	"os/exec"
	"strconv"

	"quern/bench/internal/stats"
)

// external has redis-benchmark send a command. That program stops at an error
// reply and checks no other, so the lengths of the lists are the proof of its work.
func (w PushPop) external(t *Trial, command ...string) burster {
	host, port := t.hostPort()
	return func(batches int) stats.Latencies {
		args := []string{
			"-h", host, "-p", port, "-q",
			"-c", strconv.Itoa(connections), "-P", strconv.Itoa(w.Depth), "-n", strconv.Itoa(batches * w.Depth),
		}
		t.runClient(exec.CommandContext(t.Context(), w.RedisBenchmark, append(args, command...)...))
		return nil
	}
}

func (t *Trial) hostPort() (host, port string) {
	host, port, err := net.SplitHostPort(t.Addr())
	t.Check(err)
	return host, port
}

// runClient returns the standard output of a program that must succeed.
func (t *Trial) runClient(cmd *exec.Cmd) []byte {
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Failf("%s: %w\n%.2000s", cmd.Args[0], err, complaints.Bytes())
	}
	return output
}
