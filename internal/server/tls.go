package server

import (
	"context"
	"crypto/tls"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"quern/internal/command"
	"quern/internal/config"
	"quern/netloop"
)

const (
	handshakeTime = 10 * time.Second
	// lingerTime is how long the peer of an ended session has to read more of its last replies.
	lingerTime = 10 * time.Second
	// maxRefusals bounds the handshakes made only to tell a client why it is refused.
	maxRefusals = 8
)

// tlsState is the current certificates and the connections that use them.
type tlsState struct {
	config   atomic.Pointer[tls.Config]
	linger   time.Duration
	refusals atomic.Int32
	running  sync.WaitGroup

	mu    sync.Mutex
	conns map[net.Conn]struct{}
}

func (t *tlsState) load(cfg *config.Config) error {
	if cfg.TLSPort == config.PortOff {
		return nil
	}
	loaded, err := loadTLS(cfg)
	if err == nil {
		t.config.Store(loaded)
	}
	return err
}

// run serves conn on a goroutine of its own, and then closes it.
func (t *tlsState) run(conn net.Conn, serve func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.conns == nil {
		t.conns = map[net.Conn]struct{}{}
	}
	t.conns[conn] = struct{}{}
	t.running.Go(func() {
		serve()
		_ = conn.Close()
		t.mu.Lock()
		defer t.mu.Unlock()
		delete(t.conns, conn)
	})
}

func (t *tlsState) refuse(conn net.Conn, reason error) {
	if t.refusals.Add(1) > maxRefusals {
		t.refusals.Add(-1)
		_ = conn.Close()
		return
	}
	t.run(conn, func() {
		defer t.refusals.Add(-1)
		sayAndClose(tls.Server(conn, t.config.Load()), reason)
	})
}

// finish lets the connections send what they hold, until ctx ends.
func (t *tlsState) finish(ctx context.Context) {
	defer context.AfterFunc(ctx, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		for conn := range t.conns {
			_ = conn.Close()
		}
	})()
	t.running.Wait()
}

// serveTLS joins a TLS connection to an ordinary session by a socket pair, so
// that the loops need not know of TLS.
func (s *Server) serveTLS(conn net.Conn, peer command.Peer) {
	outer := tls.Server(conn, s.tls.config.Load())
	ctx, cancel := context.WithTimeout(s.stopping, handshakeTime)
	err := outer.HandshakeContext(ctx)
	if cancel(); err != nil {
		s.engine.Unreserve(peer)
		s.engine.Count(command.LimitHandshake)
		s.log.Debug("TLS handshake failed", "addr", peer.Addr, "error", err)
		return
	}
	b := &bridge{outer: outer, linger: s.tls.linger}
	inner, err := s.loops.Pipe(func(c *netloop.Conn) netloop.Session {
		b.Session = s.engine.Open(c, peer)
		return b
	})
	if err != nil {
		s.engine.Unreserve(peer)
		if outOfDescriptors(err) {
			s.engine.Count(command.LimitDescriptors)
			sayAndClose(outer, errDescriptors)
		}
		return
	}
	b.carry(inner.(*net.UnixConn))
	_ = outer.CloseWrite()
}
