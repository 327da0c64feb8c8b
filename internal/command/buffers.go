package command

import (
	"cmp"
	"fmt"
	"slices"
	"sync/atomic"

	"quern/internal/config"
)

const (
	// bufferGrain is the unit in which buffers are counted, so that ordinary
	// traffic never touches the total that all loops share.
	bufferGrain = 16 << 10
	// guestInput bounds what a client that has not logged in can make the server hold.
	guestInput = 1 << 20
)

// buffers is the memory that a session holds for its client, rounded down to the grain.
type buffers struct {
	input, output atomic.Int64 // in the connection
	pushed        atomic.Int64 // on its way to the connection
	queued        atomic.Int64 // in a transaction, its reply, or a blocked command
	overSoft      atomic.Int64 // when its output passed the soft limit, or zero
}

func (b *buffers) unread() int64 { return b.output.Load() + b.pushed.Load() }

func (b *buffers) total() int64 { return b.input.Load() + b.queued.Load() + b.unread() }

// account records the size of one of the session's buffers, and enforces the
// limit on all clients together.
func (s *Session) account(buffer *atomic.Int64, size int) {
	if rounded := int64(size &^ (bufferGrain - 1)); buffer.Load() != rounded {
		s.engine.buffered(rounded - buffer.Swap(rounded))
	}
}

// buffered closes the largest clients while the total is too large.
func (e *Engine) buffered(change int64) {
	total, limit := e.buffers.Add(change), e.config.Load().MaxMemoryClients()
	if change < 0 || limit == 0 || total <= limit || !e.evicting.TryLock() {
		return
	}
	defer e.evicting.Unlock()
	type holding struct {
		session *Session
		bytes   int64
	}
	var largest []holding
	total = 0 // less what departing clients are about to free
	for _, s := range e.clients() {
		n := s.buffers.total()
		if total += n; n > 0 && !s.card.noEvict.Load() {
			largest = append(largest, holding{s, n})
		}
	}
	slices.SortFunc(largest, func(a, b holding) int { return cmp.Compare(b.bytes, a.bytes) })
	for ; total > limit && len(largest) > 0; largest = largest[1:] {
		total -= largest[0].bytes
		largest[0].session.dismiss(limitBuffers, "all clients' buffers exceed maxmemory-clients", limit)
	}
}

// Buffered implements [netloop.Session].
func (s *Session) Buffered(input, output int) {
	s.account(&s.buffers.input, input)
	s.account(&s.buffers.output, output)
	cfg := s.engine.config.Load()
	switch {
	case int64(input) > cfg.QueryBufferLimit:
		s.dismiss(limitInput, "unprocessed input exceeds client-query-buffer-limit", cfg.QueryBufferLimit)
	case input > guestInput && s.card.has(stateGuest):
		s.dismiss(limitInput, "unprocessed input exceeds the limit before AUTH", guestInput)
	default:
		s.admitOutput(cfg, int64(output)+s.buffers.pushed.Load())
	}
}

// admitOutput applies client-output-buffer-limit, from any goroutine, and reports
// whether the client is within it.
func (s *Session) admitOutput(cfg *config.Config, unread int64) bool {
	limit, since := &cfg.NormalOutput, &s.buffers.overSoft
	if s.subscribed() {
		limit = &cfg.PubSubOutput
	}
	switch {
	case limit.Hard > 0 && unread > limit.Hard:
		s.dismiss(limitOutput, "unread replies exceed the hard client-output-buffer-limit", limit.Hard)
		return false
	case limit.Soft > 0 && unread > limit.Soft:
		now := s.engine.keyspace.Now()
		if !since.CompareAndSwap(0, now) && now-since.Load() > limit.SoftFor.Milliseconds() {
			s.dismiss(limitOutput, "unread replies have stayed above the soft client-output-buffer-limit", limit.Soft)
			return false
		}
	case since.Load() != 0:
		since.Store(0)
	}
	return true
}

// admitReply applies the limits to a reply that is still growing, and reports
// whether the client is still there to take it.
func (s *Session) admitReply(size int) bool {
	s.account(&s.buffers.queued, size)
	return !s.card.departed.Load() && s.admitOutput(s.engine.config.Load(), s.buffers.unread()+int64(size))
}

// depart reports whether the caller is the first to end the session.
func (s *Session) depart() bool { return !s.card.departed.Swap(true) }

// dismiss closes a client that has met a limit, from any goroutine.
func (s *Session) dismiss(l Limit, reason string, limit int64) {
	if !s.depart() {
		return
	}
	reason = fmt.Sprintf("%s (%d bytes)", reason, limit)
	s.engine.Count(l)
	s.engine.warn("closed a client: "+reason, s)
	var farewell reply
	farewell.Error("ERR " + reason)
	s.conn.Kill(farewell.Buf)
}

// warn logs at most one line a second, since clients can provoke these at will.
func (e *Engine) warn(message string, s *Session) {
	if second := e.keyspace.Now() / 1000; e.lastWarning.Swap(second) != second {
		e.host.Log.Warn(message, "id", s.id, "addr", s.peer.Addr, "name", s.card.labels().name)
	}
}
