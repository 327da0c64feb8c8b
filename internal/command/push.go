package command

import (
	"sync"
	"sync/atomic"

	"quern/netloop"
)

// pushes is output that a session did not ask for, on its way to the loop.
type pushes struct {
	waiting atomic.Bool
	mu      sync.Mutex
	buf     []byte
	after   uint64
}

// Push queues a message from any goroutine; it leaves between two replies, once
// the given frame is safe. It returns how many bytes are queued, and the caller
// enforces a limit.
func (s *Session) Push(message []byte, after uint64) int {
	p := &s.pushes
	p.mu.Lock()
	p.buf, p.after = append(p.buf, message...), max(p.after, after)
	queued := len(p.buf)
	p.waiting.Store(true)
	p.mu.Unlock()
	s.conn.Wake()
	return queued
}

func (p *pushes) collect(r *netloop.Result) {
	if !p.waiting.Load() {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	r.Out, r.After = append(r.Out, p.buf...), max(r.After, p.after)
	if p.buf = p.buf[:0]; cap(p.buf) > keptWait {
		p.buf = nil
	}
	p.waiting.Store(false)
}
