package command

import (
	"context"
	"time"

	"quern/internal/config"
)

// stuckTime is how long past the timeout a client may take over reading a reply.
const stuckTime = time.Minute

// Patrol does, once a second until ctx ends, what no request prompts: it takes
// samples for INFO, and closes clients that have stayed idle or slow for too long.
func (e *Engine) Patrol(ctx context.Context) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for calls := int64(0); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		before := calls
		calls = e.totalCalls()
		e.callRate.Store(max(0, calls-before))
		e.usedMemory(e.keyspace.Memory())
		if cfg := e.config.Load(); cfg.Timeout > 0 || e.buffers.Load() > 0 {
			for _, s := range e.clients() {
				s.inspect(cfg)
			}
		}
	}
}

func (s *Session) inspect(cfg *config.Config) {
	unread := s.buffers.unread()
	switch {
	case unread > 0 && !s.admitOutput(cfg, unread):
	case unread > 0:
		// Its loop does not serve it while output is backed up, so cannot be asked.
		if s.idleFor(cfg, stuckTime) && s.depart() {
			s.engine.Count(limitIdle)
			s.conn.Kill(nil)
		}
	case s.idleFor(cfg, 0):
		// Its loop has the last word, so that no command runs and loses its reply.
		s.card.overdue.Store(true)
		s.conn.Wake()
	}
}

// idleFor reports whether the session has been idle for the timeout and grace.
func (s *Session) idleFor(cfg *config.Config, grace time.Duration) bool {
	idle := time.Duration(s.engine.keyspace.Now()-s.card.active.Load()) * time.Millisecond
	return cfg.Timeout > 0 && idle-grace > cfg.Timeout && !s.peer.Trusted &&
		!s.card.has(stateAway) && !s.card.monitor.Load() && !s.subscribed() && !s.wait.waiter.Parked()
}

// timedOut is called on the loop, before any request is run.
func (s *Session) timedOut(replying bool) bool {
	if !s.card.overdue.Load() {
		return false
	}
	s.card.overdue.Store(false)
	if replying || !s.idleFor(s.engine.config.Load(), 0) || !s.depart() {
		return false
	}
	s.engine.Count(limitIdle)
	s.engine.host.Log.Debug("closed a client that was idle for longer than timeout", "id", s.id, "addr", s.peer.Addr)
	return true
}
