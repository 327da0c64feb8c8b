package server

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"quern/internal/command"
	"quern/internal/config"
)

const (
	handshakeTime = 10 * time.Second
	// maxRefusals bounds the handshakes made only to tell a client why it is refused.
	maxRefusals = 8
	// bridgeBuffer holds one TLS record.
	bridgeBuffer = 16 << 10
)

// tlsState is the current certificates and the connections that use them.
type tlsState struct {
	config   atomic.Pointer[tls.Config]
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
	defer func() { _ = outer.Close() }()
	ctx, cancel := context.WithTimeout(s.stopping, handshakeTime)
	err := outer.HandshakeContext(ctx)
	if cancel(); err != nil {
		s.engine.Unreserve(peer)
		s.engine.Count(command.LimitHandshake)
		s.log.Debug("TLS handshake failed", "addr", peer.Addr, "error", err)
		return
	}
	inner, err := s.loops.Pipe(s.opener(peer))
	if err != nil {
		s.engine.Unreserve(peer)
		if outOfDescriptors(err) {
			s.engine.Count(command.LimitDescriptors)
			sayAndClose(outer, errDescriptors)
		}
		return
	}
	bridge(outer, inner.(*net.UnixConn))
}

// bridge copies both ways until the session ends or the peer is gone.
func bridge(outer *tls.Conn, inner *net.UnixConn) {
	defer func() { _ = inner.Close() }()
	go func() {
		// Whether the peer has left or only finished sending, the session sees
		// the end of its input, and still sends the replies that it owes.
		pump(inner, outer)
		_ = inner.CloseWrite()
	}()
	pump(outer, inner)
}

// pump copies until either side fails or ends. io.Copy would take larger buffers.
func pump(to io.Writer, from io.Reader) {
	buf := make([]byte, bridgeBuffer)
	for {
		n, err := from.Read(buf)
		if n > 0 {
			if _, err := to.Write(buf[:n]); err != nil {
				return
			}
		}
		if err != nil {
			return
		}
	}
}
