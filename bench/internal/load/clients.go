// Package load generates traffic: clients that share a fixed amount of work,
// jobs that can be told apart, and probes. Each client has its own goroutine;
// the types here say when they may be shared.
package load

import (
	"sync"
	"sync/atomic"
	"time"

	"quern/bench/internal/stats"
	"quern/bench/internal/wire"
)

// Clients are connections that run side by side.
type Clients struct {
	session *wire.Session
	Conns   []*wire.Conn
}

// Connect opens n connections and has each answered once, so that accepting
// them is no part of a measurement.
func Connect(s *wire.Session, n int) Clients {
	conns := make([]*wire.Conn, n)
	for i := range conns {
		conns[i] = s.Dial()
		conns[i].Do("PING").WantStatus("PONG")
	}
	return Clients{s, conns}
}

// Each runs work for every client at once, and waits for them all.
func (cs Clients) Each(work func(client int, c *wire.Conn)) {
	var running sync.WaitGroup
	for i, c := range cs.Conns {
		running.Go(func() { work(i, c) })
	}
	running.Wait()
}

// Share hands out turns 0 to n-1, each to the next client that is free, and
// returns how long each turn took.
func (cs Clients) Share(n int, take func(client, turn int, c *wire.Conn)) stats.Latencies {
	took := make(stats.Latencies, n)
	epoch := time.Now()
	var next atomic.Int64
	cs.Each(func(client int, c *wire.Conn) {
		for start := time.Since(epoch); cs.session.OK(); {
			turn := int(next.Add(1)) - 1
			if turn >= n {
				return
			}
			take(client, turn, c)
			end := time.Since(epoch)
			took[turn], start = end-start, end
		}
	})
	return took
}
