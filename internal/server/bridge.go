package server

import (
	"crypto/tls"
	"io"
	"net"
	"sync/atomic"
	"time"

	"quern/netloop"
)

// bridgeBuffer holds one TLS record.
const bridgeBuffer = 16 << 10

// A bridge carries bytes between a TLS connection and its session. It wraps the
// session to learn of its end, after which a peer that does not read is given up.
type bridge struct {
	netloop.Session
	outer  *tls.Conn
	linger time.Duration
	ended  atomic.Bool
}

// Close implements [netloop.Session].
func (b *bridge) Close(out []byte) netloop.Result {
	r := b.Session.Close(out)
	if r.Next != netloop.Away {
		b.ended.Store(true)
		_ = b.outer.SetWriteDeadline(time.Now().Add(b.linger))
	}
	return r
}

// Write sends to the peer.
func (b *bridge) Write(p []byte) (int, error) {
	if b.ended.Load() {
		_ = b.outer.SetWriteDeadline(time.Now().Add(b.linger))
	}
	return b.outer.Write(p)
}

// carry copies both ways until the session ends or the peer is gone.
func (b *bridge) carry(inner *net.UnixConn) {
	defer func() { _ = inner.Close() }()
	go func() {
		// Whether the peer has left or only finished sending, the session sees
		// the end of its input, and still sends the replies that it owes.
		pump(inner, b.outer)
		_ = inner.CloseWrite()
	}()
	pump(b, inner)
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
