package netloop

import (
	"errors"
	"io"
	"log/slog"
	"net"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/panjf2000/gnet/v2"
	"golang.org/x/sys/cpu"
)

// loop is one gnet event loop and the work that follows each of its passes.
// gnet has no hook for the end of a pass, so one task, armed on demand, drains
// the inbox, commits, and sends what the commit has freed.
type loop struct {
	gnet.BuiltinEventEngine
	server *Server
	index  int
	gate   Gate
	solo   bool // the process began with one processor, and may have only that now
	engine *gnet.Client
	tasks  gnet.EventLoop
	// doorbell is a socket whose far end the loop reads. gnet runs a task that
	// arms itself before any I/O, so the task rings this to come back later.
	doorbell net.Conn

	load     atomic.Int32 // connections
	gated    atomic.Bool  // replies are waiting for the gate
	stopping atomic.Bool

	mu      sync.Mutex
	inbox   []*Conn
	posted  bool // something has happened since the task last looked
	armed   bool // the task is queued or running
	stopped bool

	// Touched only on the loop.
	conns  map[*Conn]struct{}
	held   []*Conn // connections whose output waits for the gate
	spare  []*Conn
	pace   pace
	served int // bytes of input since the last commit
	_      cpu.CacheLinePad
}

func startLoop(s *Server, index int, gate Gate, log *slog.Logger) (*loop, error) {
	l := &loop{server: s, index: index, gate: gate, solo: runtime.GOMAXPROCS(0) == 1, conns: map[*Conn]struct{}{}}
	// TCPDelay leaves the socket as package net set it up, with no delay. gnet leaks
	// a descriptor if it sets the option itself and fails.
	options := []gnet.Option{gnet.WithNumEventLoop(1), gnet.WithLogger(logger{log}), gnet.WithTCPNoDelay(gnet.TCPDelay)}
	var err error
	if l.engine, err = gnet.NewClient(l, options...); err != nil {
		return nil, err
	}
	if err := l.engine.Start(); err != nil {
		return nil, err
	}
	near, far, err := socketPair()
	if err != nil {
		return nil, errors.Join(err, l.engine.Stop())
	}
	bell, err := l.engine.Enroll(far)
	if err != nil {
		return nil, errors.Join(err, near.Close(), l.engine.Stop())
	}
	l.doorbell, l.tasks = near, bell.EventLoop()
	return l, nil
}

func (l *loop) stop() error {
	l.mu.Lock()
	l.stopped = true
	l.mu.Unlock()
	err := errors.Join(l.engine.Stop(), l.doorbell.Close())
	for c := range l.conns { // the loop has ended, so they are ours
		c.dropOutput()
		c.closeSocket()
	}
	return err
}

// enroll gives gnet a socket for c, and closes nc.
func (l *loop) enroll(nc net.Conn, c *Conn) error {
	before := c.enrolments.Load()
	if _, err := l.engine.EnrollContext(nc, c); err != nil {
		return err
	}
	if c.enrolments.Load() == before { // gnet keeps this error to itself
		return errors.New("the poller refused it")
	}
	return nil
}

// OnOpen implements gnet.EventHandler.
func (l *loop) OnOpen(gc gnet.Conn) ([]byte, gnet.Action) {
	switch c, ok := gc.Context().(*Conn); {
	case !ok:
	case c.enrolments.Add(1) > 1:
		if !c.reattach(gc) {
			return nil, gnet.Close
		}
	default:
		c.socket = gc
		c.setFD(gc.Fd())
		l.conns[c] = struct{}{}
		l.load.Add(1)
		l.server.open.Add(1)
		c.session, c.open = c.open(c), nil
	}
	return nil, gnet.None
}

// OnTraffic implements gnet.EventHandler.
func (l *loop) OnTraffic(gc gnet.Conn) gnet.Action {
	data, _ := gc.Next(-1) // cannot fail: it asks for what is there
	switch c, ok := gc.Context().(*Conn); {
	case !ok: // the doorbell
		l.runTask()
	case l.pace.alone() && l.standIn():
		c.advance(data)
		l.endPass()
	default:
		if c.advance(data); l.served >= commitBytes {
			l.commit()
		}
	}
	return gnet.None
}

// OnClose implements gnet.EventHandler.
func (l *loop) OnClose(gc gnet.Conn, err error) gnet.Action {
	if c, ok := gc.Context().(*Conn); ok && c.socket == gc {
		c.peerClosed(errors.Is(err, io.EOF))
	}
	return gnet.None
}
