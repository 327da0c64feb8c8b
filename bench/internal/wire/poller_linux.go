package wire

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// A Poller tells one goroutine which of many connections have replies. It never
// sleeps, so the goroutine can keep time to the microsecond between replies.
type Poller struct {
	session *Session
	fd      int
	events  [64]unix.EpollEvent
	ready   []unix.EpollEvent
}

// NewPoller watches conns. It is to be closed even if the session fails.
func NewPoller(s *Session, conns []*Conn) *Poller {
	fd, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	s.Check(os.NewSyscallError("epoll_create1", err))
	for i := 0; i < len(conns) && s.OK(); i++ {
		s.Check(conns[i].raw.Control(func(socket uintptr) {
			event := unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(i)}
			s.Check(os.NewSyscallError("epoll_ctl", unix.EpollCtl(fd, unix.EPOLL_CTL_ADD, int(socket), &event)))
		}))
	}
	return &Poller{session: s, fd: fd}
}

// Next returns the index of a connection with input, if there is one. The caller
// must read replies from it for as long as it has any [Conn.Buffered].
func (p *Poller) Next() (index int, ok bool) {
	if len(p.ready) == 0 {
		n, err := unix.EpollWait(p.fd, p.events[:], 0)
		if err != nil && !errors.Is(err, unix.EINTR) {
			p.session.Check(os.NewSyscallError("epoll_wait", err))
		}
		if n <= 0 {
			return 0, false
		}
		p.ready = p.events[:n]
	}
	index, p.ready = int(p.ready[0].Fd), p.ready[1:]
	return index, true
}

// Close leaves the connections open.
func (p *Poller) Close() { _ = unix.Close(p.fd) }
