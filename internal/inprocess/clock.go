package inprocess

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"quern/internal/client"
	"quern/shard"
)

// Clock can skip ahead, so no test sleeps. Unless it is frozen it also runs at the machine's pace, so short
// timeouts end by themselves.
type Clock struct {
	system   shard.SystemClock
	frozenAt int64        // zero if it runs
	ahead    atomic.Int64 // milliseconds

	mu     sync.Mutex
	alarms map[*func()]int64
}

// Now implements [shard.Clock].
func (c *Clock) Now() int64 {
	if c.frozenAt != 0 {
		return c.frozenAt + c.ahead.Load()
	}
	return c.system.Now() + c.ahead.Load()
}

// At implements [shard.Clock].
func (c *Clock) At(when int64, ring func()) (cancel func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.alarms == nil {
		c.alarms = map[*func()]int64{}
	}
	c.alarms[&ring] = when
	stop := func() {}
	if c.frozenAt == 0 {
		stop = c.system.At(when-c.ahead.Load(), ring)
	} else if when <= c.Now() {
		ring()
	}
	return func() {
		stop()
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.alarms, &ring)
	}
}

// Skip puts the clock forward, and rings the alarms. If the clock runs, those that are early ring too, and are set
// again by their owners.
func (c *Clock) Skip(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.ahead.Add(d.Milliseconds())
	for ring, when := range c.alarms {
		if c.frozenAt == 0 || when <= c.Now() {
			(*ring)()
		}
	}
}

// AwaitQuiet waits until the owner of every alarm that is due has had a turn at it.
func (c *Clock) AwaitQuiet() error { return c.AwaitSet(0) }

// AwaitSet is AwaitQuiet, but also waits until n alarms are set. A shard sets none between its turns at many things that
// are due, so once every shard has an alarm for later, they have finished.
func (c *Clock) AwaitSet(n int) error {
	return client.Eventually(func() error {
		c.mu.Lock()
		defer c.mu.Unlock()
		if len(c.alarms) < n {
			return errors.New("an alarm has not been set")
		}
		for _, when := range c.alarms {
			if when <= c.Now() {
				return errors.New("an alarm goes unanswered")
			}
		}
		return nil
	})
}

// forget drops the alarms of a server that has stopped.
func (c *Clock) forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	clear(c.alarms)
}
