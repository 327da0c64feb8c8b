package workload

import (
	"errors"
	"time"

	"quern/bench/internal/stats"
)

const mib = 1 << 20

// A meter adds up the stretches of a trial that count.
type meter struct {
	ops         int
	wall        time.Duration // while the clients ran
	span        time.Duration // the same, and until the server's background work had ended
	cpu         time.Duration // during span
	checkpoints float64
	latencies   stats.Latencies
}

// measure runs work, which performs ops operations. The CPU clock runs on until
// a checkpoint or rewrite that the work set off has ended.
func (t *Trial) measure(m *meter, ops int, work func() stats.Latencies) {
	checkpoints := t.awaitCheckpoint()
	cpu, start := t.cpu(), time.Now()
	latencies := work()
	m.wall += time.Since(start)
	m.checkpoints += t.awaitCheckpoint() - checkpoints
	m.span += time.Since(start)
	m.cpu += t.cpu() - cpu
	m.ops += ops
	m.latencies = append(m.latencies, latencies...)
}

// awaitCheckpoint waits until no checkpoint or rewrite is under way, and
// returns how many there have been.
func (t *Trial) awaitCheckpoint() (count float64) {
	t.await(func() bool {
		info := t.control.Info("persistence")
		count = max(info.Optional("checkpoints"), info.Optional("aof_rewrites"))
		return info.Number("rdb_bgsave_in_progress")+info.Optional("aof_rewrite_in_progress")+info.Optional("aof_rewrite_scheduled") == 0
	})
	return count
}

// cpu asks the kernel where it can, and otherwise takes the server's word.
func (t *Trial) cpu() time.Duration {
	// A thread's time is booked when it leaves its core, just after its last reply.
	time.Sleep(time.Millisecond)
	if t.target.Process != nil {
		if cpu, err := t.target.Process.CPU(); !errors.Is(err, errors.ErrUnsupported) {
			t.Check(err)
			return cpu
		}
	}
	info := t.control.Info("cpu")
	seconds := info.Number("used_cpu_user") + info.Number("used_cpu_sys") +
		info.Optional("used_cpu_user_children") + info.Optional("used_cpu_sys_children")
	return time.Duration(seconds * float64(time.Second))
}

// resident returns bytes, from the same source as cpu.
func (t *Trial) resident() float64 {
	if t.target.Process != nil {
		if bytes, err := t.target.Process.Resident(); !errors.Is(err, errors.ErrUnsupported) {
			t.Check(err)
			return float64(bytes)
		}
	}
	return t.control.Info("memory").Number("used_memory_rss")
}

func (t *Trial) peakResident() float64 {
	bytes, err := t.target.Process.PeakResident()
	t.Check(err)
	return float64(bytes)
}

func (t *Trial) mapped() float64 {
	bytes, err := t.target.Process.Mapped()
	t.Check(err)
	return float64(bytes)
}

func (t *Trial) recordMeter(phase string, m *meter) {
	t.record(phase, Rate, float64(m.ops)/m.wall.Seconds())
	t.record(phase, RatePerCPU, float64(m.ops)/m.cpu.Seconds())
	t.record(phase, Busy, 100*m.cpu.Seconds()/m.span.Seconds())
	t.recordLatencies(phase, m.latencies)
	t.record(phase, Resident, t.resident()/mib)
	if t.control.Info("persistence").Optional("aof_enabled") == 1 {
		t.record(phase, Checkpoints, m.checkpoints)
	}
}

func (t *Trial) recordLatencies(phase string, l stats.Latencies) {
	if len(l) == 0 {
		return
	}
	t.record(phase, P50, milliseconds(l.Percentile(50)))
	t.record(phase, P99, milliseconds(l.Percentile(99)))
	t.record(phase, P999, milliseconds(l.Percentile(99.9)))
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

func ceilDiv(n, d int) int { return (n + d - 1) / d }
