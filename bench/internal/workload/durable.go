package workload

import "quern/bench/internal/load"

// backlogJobSize is the size of a job in a backlog that is measured in bytes.
const backlogJobSize = 1024

// Restart fills a queue, kills the server, and times it until it serves again.
func Restart(count int) Workload {
	return func(t *Trial) {
		key, jobs := t.key("queue"), load.RandomJobs(jobSize)
		load.Fill(t.Session, key, jobs, count)
		// While a sync is slow, Redis acknowledges writes that it has yet to
		// log. Quern has no such buffer, and gets no such wait.
		t.await(func() bool { return t.control.Info("persistence").Optional("aof_buffer_length") == 0 })
		t.target.Process.Kill()
		t.record("", RestartTime, t.relaunch().Seconds())
		t.record("", Resident, t.resident()/mib)
		load.Drain(t.Session, key, jobs, count)
	}
}

// Checkpoint builds a backlog of size bytes, and probes the server while command
// writes it all out. The server must make no checkpoints by itself.
func Checkpoint(size int, command string) Workload {
	return func(t *Trial) {
		before := t.awaitCheckpoint()
		load.Fill(t.Session, t.key("queue"), load.RandomJobs(backlogJobSize), ceilDiv(size, backlogJobSize))
		if t.awaitCheckpoint() != before {
			t.Failf("part of the backlog was checkpointed before %s", command)
		}
		latencies := load.Probe(t.Session, t.key("hot"), func() {
			t.record("", Elapsed, timed(func() {
				t.control.Do(command).Status()
				t.await(func() bool { return t.awaitCheckpoint() > before })
			}).Seconds())
		})
		info := t.control.Info("persistence")
		if info.Text("rdb_last_bgsave_status") == "err" || info.Text("aof_last_bgrewrite_status") == "err" {
			t.Failf("%s failed", command)
		}
		t.recordLatencies("", latencies)
		t.record("", Longest, milliseconds(latencies.Percentile(100)))
	}
}
