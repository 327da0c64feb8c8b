package netloop

import (
	"errors"
	"io"
	"sync/atomic"

	"github.com/panjf2000/gnet/v2"
	"golang.org/x/sys/unix"
)

// Conn is one connection.
type Conn struct {
	loop     *loop
	open     func(*Conn) Session
	sharedFD atomic.Int32 // fd, as other goroutines may read it

	enrolments atomic.Int32           // how often gnet has opened it
	woken      atomic.Bool            // it is in the loop's inbox
	farewell   atomic.Pointer[[]byte] // set once it is killed
	closing    atomic.Bool            // no more input will be served
	eof        atomic.Bool            // no more input will arrive

	// The rest is touched only on the loop.
	socket  gnet.Conn // nil once gnet has let go of the connection
	fd      int       // where output goes, or -1 if nowhere
	session Session   // nil once closed
	next    Next
	in      input
	output
	listed                  bool // in the loop's held list
	detached                bool // see maxBacklog
	paused                  bool // input or a wake-up is waiting for output to drain
	reportedIn, reportedOut int
}

// Loop returns the number of the loop that serves the connection.
func (c *Conn) Loop() int { return c.loop.index }

// Wake has the loop call the session soon.
func (c *Conn) Wake() {
	if !c.woken.Swap(true) {
		c.loop.post(c)
	}
}

// Kill closes the connection soon, and drops the output that it has not sent. The
// peer is sent the farewell, if there is one, provided that no reply is unsent
// and the session is not away, so that it comes after the last reply.
func (c *Conn) Kill(farewell []byte) {
	c.farewell.CompareAndSwap(nil, &farewell)
	c.Wake()
}

// FD returns the number of the connection's descriptor, which may change.
func (c *Conn) FD() int { return int(c.sharedFD.Load()) }

func (c *Conn) setFD(fd int) {
	c.fd = fd
	c.sharedFD.Store(int32(fd))
}

// Retain keeps the peer from seeing the connection end until the result is
// closed. It returns nil if it cannot.
func (c *Conn) Retain() io.Closer {
	if c.eof.Load() {
		return nil
	}
	if file := duplicate(c.FD()); file != nil {
		return file
	}
	return nil
}

// Ending reports whether the connection is known to have ended, or been killed.
func (c *Conn) Ending() bool { return c.eof.Load() || c.farewell.Load() != nil }

// Gone is Ending, but also true if the peer has left and the loop has not noticed
// yet. It costs a system call.
func (c *Conn) Gone() bool {
	if c.Ending() {
		return true
	}
	var b [1]byte
	fd := c.FD()
	n, err := peek(fd, b[:])
	return (n == 0 && err == nil || errors.Is(err, unix.ECONNRESET)) && fd == c.FD()
}

// advance does all that the connection can do now, given newly read data.
func (c *Conn) advance(data []byte) {
	c.dieIfKilled()
	c.collectDrain()
	if c.session != nil && !c.closing.Load() {
		if c.paused = c.backedUp(); c.paused {
			c.in.keep(data)
		} else {
			c.serve(data)
		}
	}
	if c.session != nil && c.closing.Load() {
		c.in.release()
		if c.accept(c.session.Close(c.buffer())); c.next != Away {
			c.session = nil
		}
	}
	safe := c.loop.gate.Safe()
	if c.flush(safe); c.gatedAt(safe) {
		c.loop.hold(c)
	}
	c.review()
}

func (c *Conn) serve(data []byte) {
	r := c.session.Serve(c.in.with(data), c.buffer())
	c.in.consume(data, r.Used)
	c.accept(r)
	c.loop.served += r.Used
	switch {
	case r.Next == More:
		c.Wake()
	case r.Next == Hangup, r.Next == Idle && c.eof.Load():
		c.closing.Store(true)
	}
}

// review follows every change to the buffers: it enforces the session's limits,
// resumes a paused connection, and ends a finished one.
func (c *Conn) review() {
	if c.session == nil {
		if _, open := c.loop.conns[c]; open && c.unsent() == 0 {
			c.closeSocket()
			delete(c.loop.conns, c)
			c.loop.load.Add(-1)
			c.loop.server.open.Done()
		}
		return
	}
	if in, out := c.in.len(), c.unsent(); in != c.reportedIn || out != c.reportedOut {
		c.reportedIn, c.reportedOut = in, out
		c.session.Buffered(in, out)
		c.dieIfKilled()
	}
	c.throttle()
	if c.paused && !c.backedUp() || c.closing.Load() && c.next != Away {
		c.paused = false
		c.Wake()
	}
}

func (c *Conn) dieIfKilled() {
	farewell := c.farewell.Load()
	if farewell == nil {
		return
	}
	if len(*farewell) > 0 && !c.closing.Load() && c.unsent() == 0 && c.next != Away {
		c.write(*farewell)
	}
	c.dropOutput()
}

// peerClosed is called as gnet lets go of the connection. After a clean end of
// input the peer may still be reading, so output goes on through a duplicate.
func (c *Conn) peerClosed(clean bool) {
	c.eof.Store(true)
	socket := c.socket
	c.socket = nil
	if c.fd >= 0 && clean {
		if fd, err := socket.Dup(); err == nil {
			c.fd = fd
			c.advance(nil)
			return
		}
	}
	c.fd = -1
	c.dropOutput()
	c.advance(nil)
}

func (c *Conn) closeSocket() {
	c.eof.Store(true)
	if socket := c.socket; socket != nil {
		c.socket = nil
		_ = socket.Close() // deferred by gnet, which may be in the middle of reading it
	} else if c.fd >= 0 {
		_ = unix.Close(c.fd)
	}
	c.fd = -1
}
