package fuzz

import (
	"errors"
	"sync"
	"sync/atomic"
)

// epoch is when every input begins, in Unix milliseconds.
const epoch = 1_800_000_000_000

// clock moves only when it is told to.
type clock struct {
	ahead  atomic.Int64
	mu     sync.Mutex
	alarms map[*func()]int64
}

func (c *clock) Now() int64 { return epoch + c.ahead.Load() }

func (c *clock) At(when int64, ring func()) (cancel func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.alarms[&ring] = when; when <= c.Now() {
		ring()
	}
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.alarms, &ring)
	}
}

// ring rings the alarms that are due, and fails if there were any.
func (c *clock) ring() (err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for ring, when := range c.alarms {
		if when <= c.Now() {
			(*ring)()
			err = errors.New("timers never stop being due")
		}
	}
	return err
}
