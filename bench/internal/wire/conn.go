package wire

import (
	"bufio"
	"fmt"
	"net"
	"syscall"
)

// A Conn is one client. After a failure it sends nothing and reads zero values.
type Conn struct {
	session *Session
	socket  net.Conn
	raw     syscall.RawConn
	in      *bufio.Reader
	large   []byte // for a reply that outgrows in
	failed  bool

	request      []byte // the latest, to name in an error
	sent         bool
	sendThenWake func(uintptr) bool // sendOnce, bound once so that Ask does not allocate
}

// Do sends one command. Its reply is to be read from the returned connection.
func (c *Conn) Do(args ...string) *Conn { return c.Ask(Command(args...)) }

// Send writes encoded commands, and does not wait.
func (c *Conn) Send(request []byte) {
	if c.failed {
		return
	}
	c.request = request
	if _, err := c.socket.Write(request); err != nil {
		c.failf("%w", err)
	}
}

// Ask writes encoded commands and waits until their replies begin to arrive.
// Every earlier reply must have been read.
//
// A read straight after a write would find nothing. Writing from inside the
// poller's wait saves that system call, which is one in three.
func (c *Conn) Ask(request []byte) *Conn {
	if c.failed {
		return c
	}
	if n := c.in.Buffered(); n > 0 {
		surplus, _ := c.in.Peek(n)
		c.failf("got %.60q beyond the last reply", surplus)
		return c
	}
	c.request, c.sent = request, false
	if err := c.raw.Read(c.sendThenWake); err != nil {
		c.failf("%w", err)
	}
	return c
}

// Buffered reports whether more has been received than has been read.
func (c *Conn) Buffered() bool { return !c.failed && c.in.Buffered() > 0 }

func (c *Conn) sendOnce(uintptr) (done bool) {
	if c.sent {
		return true
	}
	c.sent = true
	c.Send(c.request)
	return c.failed
}

func (c *Conn) failf(format string, args ...any) {
	if c.failed {
		return
	}
	c.failed = true
	c.session.Failf("after %.70q: %w", c.request, fmt.Errorf(format, args...))
}
