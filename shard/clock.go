package shard

import "time"

// Clock tells the time, in Unix milliseconds.
type Clock interface {
	Now() int64
	// At calls ring, which does not block, once the time has come. It may call it early.
	At(when int64, ring func()) (cancel func())
}

// SystemClock is the machine's wall clock.
type SystemClock struct{}

// Now implements Clock.
func (SystemClock) Now() int64 { return time.Now().UnixMilli() }

// At implements Clock. A distant alarm rings early, in case the clock is set meanwhile.
func (c SystemClock) At(when int64, ring func()) (cancel func()) {
	wait := min(time.Until(time.UnixMilli(min(when, 1<<50))), 10*time.Second)
	t := time.AfterFunc(wait, ring)
	return func() { t.Stop() }
}
