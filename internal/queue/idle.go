package queue

import "sync"

// The totals of a queue go when it has been unused from one check to the next. They must outlast the gaps between a
// quiet queue's jobs, and yet a stream of names that are each used once must not fill memory. So only some queues
// start with the full time between checks. The rest start with a short one, and earn more by lasting.
const (
	idleTime      = 10 * 60 * 1000 // milliseconds
	shortIdleTime = 1000
	maxNewcomers  = 10_000 // that get the full time, in each idleTime
)

// newcomers counts the queues that have lately got a state. Any goroutine may use it.
type newcomers struct {
	mu    sync.Mutex
	until int64
	count int
}

// admit returns the time until a new state's first check.
func (n *newcomers) admit(now int64) int64 {
	n.mu.Lock()
	defer n.mu.Unlock()
	if now >= n.until {
		n.until, n.count = now+idleTime, 0
	}
	if n.count++; n.count > maxNewcomers {
		return shortIdleTime
	}
	return idleTime
}
