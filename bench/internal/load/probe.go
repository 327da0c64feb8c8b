package load

import (
	"sync"
	"sync/atomic"
	"time"

	"quern/bench/internal/stats"
	"quern/bench/internal/wire"
)

const probeInterval = time.Millisecond

// Probe runs work, and returns the latencies that another client saw
// meanwhile. Once a millisecond, that client pushes a job on the empty list at
// key and pops it again.
func Probe(s *wire.Session, key string, work func()) stats.Latencies {
	c := Connect(s, 1).Conns[0]
	job := make([]byte, 100)
	request := append(wire.AppendArg(wire.Prefix(1, "LPUSH", key), job), wire.Command("RPOP", key)...)

	var (
		took    stats.Latencies
		done    atomic.Bool
		probing sync.WaitGroup
	)
	probing.Go(func() {
		for last := false; !last; last = done.Load() || !s.OK() {
			start := time.Now()
			c.Ask(request).WantInt(1)
			c.WantBulk(job)
			elapsed := time.Since(start)
			took.AddPaced(elapsed, probeInterval)
			time.Sleep(probeInterval - elapsed%probeInterval)
		}
	})
	work()
	done.Store(true)
	probing.Wait()
	return took
}
