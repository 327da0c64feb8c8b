// Package wire is the benchmark's RESP2 client: requests encoded ahead of
// time, and replies checked where they lie in the read buffer. It shares no
// code with the server, so that a fault there cannot hide itself.
//
// A Session may be used from any goroutine, a Conn from one at a time.
package wire

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"time"
)

const (
	dialTimeout    = 10 * time.Second
	readBufferSize = 32 << 10
)

// A Session is a set of connections that fail together. The first wrong reply
// on any of them closes them all and becomes the session's error, so a caller
// cannot overlook one, and nobody stays blocked behind it.
type Session struct {
	// Name, if set before the first Dial, is given to each connection.
	Name string

	addr string
	ctx  context.Context
	fail context.CancelCauseFunc
}

// NewSession returns a session with the server at addr that ends with ctx.
func NewSession(ctx context.Context, addr string) *Session {
	ctx, fail := context.WithCancelCause(ctx)
	return &Session{addr: addr, ctx: ctx, fail: fail}
}

// Addr returns the server's address.
func (s *Session) Addr() string { return s.addr }

// Context returns a context that ends with the session.
func (s *Session) Context() context.Context { return s.ctx }

// Check fails the session if err is not nil.
func (s *Session) Check(err error) {
	if err != nil {
		s.fail(err)
	}
}

// Failf fails the session.
func (s *Session) Failf(format string, args ...any) { s.fail(fmt.Errorf(format, args...)) }

// OK reports whether the session is still going.
func (s *Session) OK() bool { return s.ctx.Err() == nil }

// Close closes every connection, and returns the session's first failure.
func (s *Session) Close() error {
	err := context.Cause(s.ctx)
	s.fail(net.ErrClosed)
	return err
}

// Sleep waits for d, or until the session ends.
func (s *Session) Sleep(d time.Duration) {
	select {
	case <-time.After(d):
	case <-s.ctx.Done():
	}
}

// Dial opens a connection. If it cannot, the session fails and the connection
// that is returned does nothing.
func (s *Session) Dial() *Conn {
	c := &Conn{session: s}
	dialer := net.Dialer{Timeout: dialTimeout, KeepAlive: -1}
	socket, err := dialer.DialContext(s.ctx, "tcp", s.addr)
	if err == nil {
		context.AfterFunc(s.ctx, func() { _ = socket.Close() })
		c.raw, err = socket.(*net.TCPConn).SyscallConn()
	}
	if err != nil {
		c.failed = true
		s.fail(err)
		return c
	}
	c.socket, c.in = socket, bufio.NewReaderSize(socket, readBufferSize)
	c.sendThenWake = c.sendOnce
	if s.Name != "" {
		c.Do("CLIENT", "SETNAME", s.Name).WantStatus("OK")
	}
	return c
}
