package server

import (
	"runtime"
	"sync"
	"time"

	"quern/internal/config"
)

const (
	// spareProcessors are for everything but the loops, each of which keeps its own
	// even while it waits in the poller. With only one, background work could take
	// it, and a job that a loop had just posted would wait behind that loop for up
	// to 20 ms, until the runtime noticed.
	spareProcessors = 2
	// spareTime is how long they stay after the last wait for the disk, since each
	// change stops the world for a moment.
	spareTime = 20 * time.Millisecond
)

// setProcessors decides how many goroutines may run at once. If its result is not
// nil, that must be told of work that may wait for the disk.
func setProcessors(cfg *config.Config) (block func() (done func())) {
	cpus := runtime.GOMAXPROCS(0)
	if cpus > 1 || cfg.Loops > 1 || cfg.TLSPort != config.PortOff { // TLS has goroutines in the way of each request
		runtime.GOMAXPROCS(max(cpus, cfg.Loops+spareProcessors))
		return nil
	}
	runtime.GOMAXPROCS(1) // which also stops the runtime from following the quota
	return (&spares{set: runtime.GOMAXPROCS}).block
}

// spares serves a single CPU. gnet yields before each wait, which wakes a thread
// for any spare processor; there that thread takes turns with the loop's, at a
// fifth of the cost of a lone request. So the spares exist only while something
// waits for the disk, which would otherwise keep the loop's processor from it.
type spares struct {
	set func(processors int) int

	mu      sync.Mutex
	waiting int
	present bool
	retire  *time.Timer
}

func (s *spares) block() (done func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting++; !s.present {
		s.present = true
		s.set(1 + spareProcessors)
	}
	return s.unblock
}

func (s *spares) unblock() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting--; s.retire == nil {
		s.retire = time.AfterFunc(spareTime, s.retireIfIdle)
	} else {
		s.retire.Reset(spareTime)
	}
}

func (s *spares) retireIfIdle() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting == 0 && s.present {
		s.present = false
		s.set(1)
	}
}
