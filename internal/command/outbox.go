package command

import (
	"sync"
	"sync/atomic"
)

// pushes is output that a session did not ask for, on its way to the loop.
type pushes struct {
	waiting atomic.Bool
	mu      sync.Mutex
	buf     []byte
	after   uint64
	closed  bool
}

// Push queues a message from any goroutine; it leaves between two replies, once
// the given frame is safe. A session that falls too far behind is closed.
func (s *Session) Push(message []byte, after uint64) {
	p := &s.pushes
	p.mu.Lock()
	defer p.mu.Unlock()
	unread := s.buffers.output.Load() + int64(len(p.buf)+len(message))
	if p.closed || s.card.departed.Load() || !s.admitOutput(s.engine.config.Load(), unread) {
		return
	}
	p.buf, p.after = append(p.buf, message...), max(p.after, after)
	s.account(&s.buffers.pushed, len(p.buf))
	p.waiting.Store(true)
	s.conn.Wake()
}

// takePushes appends the queued messages to out, and raises after to their frame.
func (s *Session) takePushes(out []byte, after uint64) ([]byte, uint64) {
	p := &s.pushes
	if !p.waiting.Load() {
		return out, after
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	out = append(out, p.buf...)
	if p.buf = p.buf[:0]; cap(p.buf) > keptWait {
		p.buf = nil
	}
	p.waiting.Store(false)
	s.account(&s.buffers.pushed, 0)
	return out, max(after, p.after)
}

func (s *Session) closePushes() {
	p := &s.pushes
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed, p.buf = true, nil
	s.account(&s.buffers.pushed, 0)
}
