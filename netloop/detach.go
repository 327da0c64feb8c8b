package netloop

import (
	"errors"
	"net"
	"os"

	"github.com/panjf2000/gnet/v2"
	"golang.org/x/sys/unix"
)

// maxBacklog is how much input may pile up behind a session's work before the
// connection stops being read, and TCP slows the sender. gnet cannot pause a
// connection, so it is taken out of gnet, and put back later.
//
// That is done only when the wait does not depend on the peer. One that is
// blocked must be seen to leave, and one that is not reading may be waiting to
// finish sending first; for those, the session's limit applies.
const maxBacklog = 1 << 20

// throttle takes the connection out of gnet, or puts it back, if the time has come.
func (c *Conn) throttle() {
	busy := c.next == Away && c.in.len() > maxBacklog && !c.paused
	switch {
	case c.eof.Load() || c.closing.Load():
	case busy && c.socket != nil:
		if fd, err := c.socket.Dup(); err == nil {
			socket := c.socket
			c.socket, c.detached = nil, true
			c.setFD(fd)
			_ = socket.Close() // deferred; what gnet reads meanwhile still arrives
		}
	case c.detached && (c.next == Idle || c.paused || c.in.len() < maxBacklog/4):
		c.detached = false
		file := duplicate(c.fd)
		go func() {
			if err := c.loop.server.enroll(c, file); err != nil {
				c.Kill(nil)
			}
		}()
	}
}

func (s *Server) enroll(c *Conn, file *os.File) error {
	if file == nil {
		return os.ErrInvalid
	}
	nc, err := net.FileConn(file)
	if err = errors.Join(err, file.Close()); err != nil {
		return err
	}
	if nc.RemoteAddr() == nil { // the peer has reset it, and gnet would panic
		return errors.Join(unix.ECONNRESET, nc.Close())
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.stopped {
		return nc.Close()
	}
	return c.loop.enroll(nc, c)
}

// reattach reports whether the connection still wants its socket.
func (c *Conn) reattach(socket gnet.Conn) bool {
	if c.fd < 0 {
		return false
	}
	old := c.fd
	c.socket = socket
	c.setFD(socket.Fd())
	_ = unix.Close(old)
	return true
}

// duplicate returns a second descriptor for a socket, or nil.
func duplicate(fd int) *os.File {
	fd, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	return os.NewFile(uintptr(fd), "connection")
}
