package workload

import (
	"cmp"
	"strings"

	"quern/bench/internal/load"
	"quern/bench/internal/stats"
	"quern/bench/internal/wire"
)

// PushPop pushes a burst of jobs and pops as many, again and again.
type PushPop struct {
	Jobs  int // in all
	Burst int
	Depth int
	// Keys is how many lists there are. Neighbours in a pipeline name different ones.
	Keys int
	// Size is the bytes of a job, and Clients the connections; 0 is the usual.
	Size, Clients int
	// Apart reports pushes and pops as two phases. With a log they are not
	// separable, since a checkpoint falls where it falls.
	Apart bool
	// RedisBenchmark is the path of that program, if it is to be the client.
	RedisBenchmark string
}

// A burster sends a number of pipelines, and returns their latencies if it has them.
type burster func(batches int) stats.Latencies

// Run is the Workload.
func (w PushPop) Run(t *Trial) {
	keys := make([]string, w.Keys)
	for i := range keys {
		keys[i] = t.numbered("queue", i)
	}
	var push, pop burster
	if w.RedisBenchmark != "" {
		push, pop = w.redisBenchmark(t, "LPUSH", keys[0], plainJob(jobSize)), w.redisBenchmark(t, "RPOP", keys[0])
	} else {
		push, pop = w.bursters(t, keys)
	}
	total, burst := ceilDiv(w.Jobs, w.Depth), ceilDiv(w.Burst, w.Depth)
	alternate := func(push, pop burster) (latencies stats.Latencies) {
		for left := total; left > 0 && t.OK(); left -= burst {
			batches := min(left, burst)
			latencies = append(latencies, push(batches)...)
			t.wantTotalLength(keys, batches*w.Depth)
			latencies = append(latencies, pop(batches)...)
			t.wantTotalLength(keys, 0)
		}
		return latencies
	}

	if !w.Apart {
		var both meter
		t.measure(&both, 2*total*w.Depth, func() stats.Latencies { return alternate(push, pop) })
		t.recordMeter("", &both)
		return
	}
	metered := func(m *meter, send burster) burster {
		return func(batches int) stats.Latencies {
			t.measure(m, batches*w.Depth, func() stats.Latencies { return send(batches) })
			return nil
		}
	}
	var pushes, pops meter
	alternate(metered(&pushes, push), metered(&pops, pop))
	t.recordMeter(Push, &pushes)
	t.recordMeter(Pop, &pops)
}

// Grow only pushes, on one key.
func Grow(jobs, depth int) Workload {
	return func(t *Trial) {
		keys, batches := []string{t.key("queue")}, ceilDiv(jobs, depth)
		push, _ := PushPop{Jobs: jobs, Depth: depth}.bursters(t, keys)
		var m meter
		t.measure(&m, batches*depth, func() stats.Latencies { return push(batches) })
		t.wantTotalLength(keys, batches*depth)
		t.recordMeter("", &m)
	}
}

// bursters encodes every pipeline once. A turn names the same keys when it pops
// as when it pushed, so no pop finds its list empty.
func (w PushPop) bursters(t *Trial, keys []string) (push, pop burster) {
	job := []byte(plainJob(cmp.Or(w.Size, jobSize)))
	variants := ceilDiv(len(keys), w.Depth)
	pushes, pops := make([][]byte, variants), make([][]byte, variants)
	for i := range variants * w.Depth {
		key, batch := keys[i%len(keys)], i/w.Depth
		pushes[batch] = append(pushes[batch], wire.Command("LPUSH", key, string(job))...)
		pops[batch] = append(pops[batch], wire.Command("RPOP", key)...)
	}
	clients := load.Connect(t.Session, cmp.Or(w.Clients, connections))
	push = func(batches int) stats.Latencies {
		return clients.Share(batches, func(_, turn int, c *wire.Conn) {
			c.Ask(pushes[turn%variants])
			for range w.Depth {
				c.WantBetween(1, w.Jobs+w.Depth)
			}
		})
	}
	pop = func(batches int) stats.Latencies {
		return clients.Share(batches, func(_, turn int, c *wire.Conn) {
			c.Ask(pops[turn%variants])
			for range w.Depth {
				c.WantBulk(job)
			}
		})
	}
	return push, pop
}

// plainJob is a value like redis-benchmark's own.
func plainJob(size int) string { return strings.Repeat("x", size) }

func (t *Trial) wantTotalLength(keys []string, want int) {
	total := 0
	load.Stream(t.Session, t.control, len(keys),
		func(request []byte, i int) []byte { return append(request, wire.Command("LLEN", keys[i])...) },
		func(int) { total += t.control.Int() })
	if total != want {
		t.Failf("the lists hold %d jobs, want %d", total, want)
	}
}
