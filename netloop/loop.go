package netloop

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"

	"github.com/panjf2000/gnet/v2"
	"golang.org/x/sys/cpu"
)

// commitBytes of input bring a commit forward, so that what a long pass has for
// the log stays small enough to be in the processor's cache, and to be reused.
const commitBytes = 256 << 10

// loop is one gnet event loop and the work that follows each of its passes.
// gnet has no hook for the end of a pass, so one task, armed on demand, drains
// the inbox, commits, and sends what the commit has freed.
type loop struct {
	gnet.BuiltinEventEngine
	server *Server
	index  int
	gate   Gate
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
	l := &loop{server: s, index: index, gate: gate, conns: map[*Conn]struct{}{}}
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

// Run implements gnet.Runnable: it is the armed task.
func (l *loop) Run(context.Context) error {
	l.runTask()
	return nil
}

func (l *loop) runTask() {
	l.pace.taskRan()
	l.endPass()
}

// standIn takes the task's place, unless it is armed. The caller must then end the pass.
func (l *loop) standIn() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	free := !l.armed
	l.armed = true
	return free
}

// post arms the task, and has it advance c if c is not nil.
func (l *loop) post(c *Conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c != nil {
		l.inbox = append(l.inbox, c)
	}
	l.posted = true
	if !l.armed && !l.stopped {
		l.armed = true
		_ = l.tasks.Execute(context.Background(), l) // fails only once the engine has stopped
	}
}

func (l *loop) endPass() {
	// A session that runs here may wake another; a second round spares that one a pass.
	for range 2 {
		l.drainInbox()
	}
	if l.stopping.Load() {
		for c := range l.conns {
			c.closing.Store(true)
			c.advance(nil)
		}
	}
	l.commit()

	l.mu.Lock()
	again := l.posted
	l.armed = again
	l.mu.Unlock()
	if again {
		_, _ = l.doorbell.Write([]byte{0}) // at most one byte is ever unread
	}
}

func (l *loop) drainInbox() {
	l.mu.Lock()
	woken := l.inbox
	l.inbox, l.posted = l.spare, false
	l.mu.Unlock()
	for _, c := range woken {
		c.woken.Store(false)
		c.advance(nil)
	}
	clear(woken)
	l.spare = woken[:0]
}

// hold lists c as waiting for the gate.
func (l *loop) hold(c *Conn) {
	if !c.listed {
		c.listed = true
		l.held = append(l.held, c)
	}
	l.mu.Lock()
	armed := l.armed
	l.mu.Unlock()
	if !armed {
		l.post(nil)
	}
}

// commit sends the held replies that one commit frees, and asks to be told about the rest.
func (l *loop) commit() {
	if l.served = 0; len(l.held) == 0 {
		return
	}
	l.gated.Store(false)
	l.gate.Commit()
	safe := l.gate.Safe()
	still := l.held[:0]
	for _, c := range l.held {
		c.flush(safe)
		if c.listed = c.gatedAt(safe); c.listed {
			still = append(still, c)
		}
		c.review()
	}
	clear(l.held[len(still):])
	if l.held = still; len(still) > 0 {
		l.gated.Store(true)
		if l.gate.Safe() != safe {
			l.post(nil)
		}
	}
}
