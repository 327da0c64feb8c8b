package inprocess

import (
	"sync"
	"sync/atomic"
	"time"

	"quern/shard"
)

// Clock runs at the machine's pace, so short timeouts end by themselves, and can skip ahead, so no test sleeps.
type Clock struct {
	system shard.SystemClock
	ahead  atomic.Int64 // milliseconds

	mu     sync.Mutex
	alarms map[*func()]struct{}
}

// Now implements [shard.Clock].
func (c *Clock) Now() int64 { return c.system.Now() + c.ahead.Load() }

// At implements [shard.Clock].
func (c *Clock) At(when int64, ring func()) (cancel func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.alarms == nil {
		c.alarms = map[*func()]struct{}{}
	}
	c.alarms[&ring] = struct{}{}
	stop := c.system.At(when-c.ahead.Load(), ring)
	return func() {
		stop()
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.alarms, &ring)
	}
}

// Skip puts the clock forward. Every alarm rings, and those that were early are set again by their owners.
func (c *Clock) Skip(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ahead.Add(d.Milliseconds())
	for ring := range c.alarms {
		(*ring)()
	}
}
