package workload

import (
	"bytes"
	"fmt"
	"net"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"quern/bench/internal/stats"
)

// redisBenchmark has that program send a command. It stops at an error reply
// and checks no other, so the lengths of the lists are the proof of its work.
func (w PushPop) redisBenchmark(t *Trial, command ...string) burster {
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

// Memtier has memtier_benchmark push and pop on one key. Each of its clients
// pushes its share of a burst and then pops as many, with depth commands always
// in flight. It checks no reply, so the server's count of calls and the list's
// length are the proof of its work.
func Memtier(binary string, jobs, burst, depth int) Workload {
	return func(t *Trial) {
		host, port := t.hostPort()
		key, bursts := t.key("queue"), ceilDiv(jobs, burst)
		run := ceilDiv(jobs, bursts*connections)
		jobs := run * bursts * connections
		cmd := exec.CommandContext(t.Context(), binary,
			"--host", host, "--port", port, "--hide-histogram",
			"--threads", "1", "--clients", strconv.Itoa(connections), "--pipeline", strconv.Itoa(depth),
			"--requests", strconv.Itoa(2*run*bursts),
			"--command", "LPUSH "+key+" "+plainJob(jobSize), "--command-ratio", strconv.Itoa(run),
			"--command", "RPOP "+key, "--command-ratio", strconv.Itoa(run))
		t.measureProgram(2*jobs, func() (working float64) {
			output := t.runClient(cmd)
			_, totals, _ := bytes.Cut(output, []byte("\nTotals"))
			var rate float64
			if _, err := fmt.Sscan(string(totals), &rate); err != nil {
				t.Failf("memtier_benchmark printed no rate:\n%.2000s", output)
			}
			return float64(2*jobs) / rate
		})
		calls := t.control.Info("commandstats")
		for _, command := range []string{"lpush", "rpop"} {
			got := calls.Text("cmdstat_" + command)
			if !strings.HasPrefix(got, fmt.Sprintf("calls=%d,", jobs)) || !strings.HasSuffix(got, "rejected_calls=0,failed_calls=0") {
				t.Failf("%s has %q, want %d calls that succeeded", command, got, jobs)
			}
		}
		t.wantTotalLength([]string{key}, 0)
	}
}

// measureProgram measures a client that says how many seconds it worked for. Its
// start and its end are no part of the rate.
func (t *Trial) measureProgram(ops int, run func() (working float64)) {
	var m meter
	var working time.Duration
	t.measure(&m, ops, func() stats.Latencies {
		working = time.Duration(run() * float64(time.Second))
		return nil
	})
	m.wall, m.span = working, m.span-(m.wall-working)
	t.recordMeter("", &m)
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
