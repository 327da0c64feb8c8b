package netloop

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"sync"
	"syscall"
)

// Options configure a Server. The zero value is one loop with no gate.
type Options struct {
	Loops int
	// Together is how many connections the first loop takes before the least busy
	// one is chosen. One loop runs requests in the order that they arrive,
	// whichever connection they come on.
	Together int
	Gate     Gate
	Log      *slog.Logger // for gnet's messages
}

var errStopped = errors.New("netloop: server stopped")

// Server is a set of event loops. It does not listen: its owner accepts
// connections and hands them over, and so keeps control of errors and limits.
type Server struct {
	loops    []*loop
	together int

	mu      sync.RWMutex // held for reading while a connection is adopted
	stopped bool
	open    sync.WaitGroup // connections
}

// Start starts the loops.
func Start(opts Options) (*Server, error) {
	if opts.Gate == nil {
		opts.Gate = openGate{}
	}
	s := &Server{together: opts.Together}
	for i := range max(opts.Loops, 1) {
		l, err := startLoop(s, i, opts.Gate, cmp.Or(opts.Log, slog.New(slog.DiscardHandler)))
		if err != nil {
			return nil, errors.Join(fmt.Errorf("start event loop: %w", err), s.Stop(context.Background()))
		}
		s.loops = append(s.loops, l)
	}
	return s, nil
}

// Adopt takes over a TCP or Unix connection, and closes nc. The connection's loop
// calls open to make the session; if Adopt fails, open has not been called.
func (s *Server) Adopt(nc net.Conn, open func(*Conn) Session) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.stopped {
		return errors.Join(errStopped, nc.Close())
	}
	l := s.place()
	if err := l.enroll(nc, &Conn{loop: l, open: open}); err != nil {
		return fmt.Errorf("adopt connection: %w", err)
	}
	return nil
}

// place chooses the loop for a new connection.
func (s *Server) place() *loop {
	l := s.loops[0]
	if int(l.load.Load()) < s.together {
		return l
	}
	for _, other := range s.loops[1:] {
		if other.load.Load() < l.load.Load() {
			l = other
		}
	}
	return l
}

// Pipe returns a connection to a new session, for a client within the process.
func (s *Server) Pipe(open func(*Conn) Session) (net.Conn, error) {
	near, far, err := socketPair()
	if err != nil {
		return nil, err
	}
	if err := s.Adopt(far, open); err != nil {
		return nil, errors.Join(err, near.Close())
	}
	return near, nil
}

// Release tells the loops that hold replies back that the gate has advanced.
func (s *Server) Release() {
	for _, l := range s.loops {
		if l.gated.Load() {
			l.post(nil)
		}
	}
}

// Stop serves no more input, sends the replies that are owed until ctx ends,
// and closes every connection.
func (s *Server) Stop(ctx context.Context) error {
	s.mu.Lock()
	s.stopped = true
	s.mu.Unlock()
	for _, l := range s.loops {
		l.stopping.Store(true)
		l.post(nil)
	}
	drained := make(chan struct{})
	go func() {
		s.open.Wait()
		close(drained)
	}()
	select {
	case <-drained:
	case <-ctx.Done():
	}
	var errs []error
	for _, l := range s.loops {
		errs = append(errs, l.stop())
	}
	return errors.Join(errs...)
}

func socketPair() (a, b net.Conn, err error) {
	fds, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		return nil, nil, os.NewSyscallError("socketpair", err)
	}
	var conns [2]net.Conn
	for i, fd := range fds {
		f := os.NewFile(uintptr(fd), "socketpair")
		c, connErr := net.FileConn(f)
		conns[i], err = c, errors.Join(err, connErr, f.Close())
	}
	if err != nil {
		for _, c := range conns {
			if c != nil {
				_ = c.Close()
			}
		}
		return nil, nil, err
	}
	return conns[0], conns[1], nil
}
