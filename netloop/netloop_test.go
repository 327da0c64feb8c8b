package netloop

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync/atomic"
	"testing"
	"time"
)

// manualGate opens only when a test says so.
type manualGate struct {
	safe    atomic.Uint64
	commits chan struct{}
}

func (g *manualGate) Safe() uint64 { return g.safe.Load() }

func (g *manualGate) Commit() {
	select {
	case g.commits <- struct{}{}:
	default:
	}
}

// echo sends its input back. Each reply depends on one frame more than the last.
type echo struct {
	conn   *Conn
	frame  uint64
	away   atomic.Bool
	peak   atomic.Int64 // of its buffers
	limit  int          // if set, it uses no input, and allows this much
	served chan struct{}
}

func (e *echo) Serve(in, out []byte) Result {
	if e.away.Load() {
		return Result{Out: out, Next: Away}
	}
	if in = in[:min(len(in), 64<<10)]; len(in) == 0 || e.limit > 0 {
		return Result{Out: out}
	}
	e.frame++
	select {
	case e.served <- struct{}{}:
	default:
	}
	return Result{Used: len(in), Out: append(out, in...), After: e.frame, Next: More}
}

func (e *echo) Buffered(input, output int) {
	if e.peak.Store(max(e.peak.Load(), int64(input+output))); e.limit > 0 && input > e.limit {
		e.conn.Kill([]byte("-ERR too much\r\n"))
	}
}

func (e *echo) Close(out []byte) Result { return Result{Out: out} }

func connect(t *testing.T, gate Gate, e *echo) (*Server, *net.UnixConn) {
	s, err := Start(Options{Loops: 2, Gate: gate})
	if err != nil {
		t.Fatal(err)
	}
	e.served = make(chan struct{}, 1)
	peer, err := s.Pipe(func(c *Conn) Session { e.conn = c; return e })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := errors.Join(peer.Close(), s.Stop(context.Background())); err != nil {
			t.Error(err)
		}
	})
	_ = peer.SetDeadline(time.Now().Add(time.Minute))
	return s, peer.(*net.UnixConn)
}

func write(t *testing.T, peer net.Conn, data []byte) {
	if _, err := peer.Write(data); err != nil {
		t.Error(err)
	}
}

func expect(t *testing.T, peer net.Conn, want []byte) {
	t.Helper()
	if got, err := io.ReadAll(peer); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("read %d bytes (%.20q), %v; want %d", len(got), got, err, len(want))
	}
}

func numbered(size int) []byte {
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(i % 251)
	}
	return data
}

func TestAReplyLeavesOnceItsOwnFrameIsSafe(t *testing.T) {
	gate, e := &manualGate{commits: make(chan struct{}, 1)}, new(echo)
	s, peer := connect(t, gate, e)
	for _, request := range []string{"a", "b"} {
		write(t, peer, []byte(request))
		<-e.served
		<-gate.commits
	}
	_ = peer.CloseWrite()
	gate.safe.Store(1)
	s.Release()
	got := make([]byte, 2)
	if n, err := peer.Read(got); err != nil || string(got[:n]) != "a" {
		t.Fatalf("with one frame safe, read %q, %v", got[:n], err)
	}
	gate.safe.Store(2)
	s.Release()
	expect(t, peer, []byte("b"))
}

func TestAPeerThatSendsEverythingFirstGetsEverythingBack(t *testing.T) {
	_, peer := connect(t, nil, new(echo))
	data := numbered(6 * highWater)
	write(t, peer, data)
	_ = peer.CloseWrite()
	expect(t, peer, data)
}

func TestInputBehindWorkThatIsAwayIsLeftWithTheSender(t *testing.T) {
	e := new(echo)
	e.away.Store(true)
	_, peer := connect(t, nil, e)
	data, sent := numbered(16*maxBacklog), 0
	for stuck := false; !stuck || e.peak.Load() <= maxBacklog; {
		_ = peer.SetWriteDeadline(time.Now().Add(20 * time.Millisecond))
		n, err := peer.Write(data[sent:])
		if sent += n; !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatalf("the server took %d bytes: %v", sent, err)
		}
		stuck = n == 0
	}
	if peak := e.peak.Load(); peak > 2*maxBacklog {
		t.Fatalf("the server holds %d bytes", peak)
	}
	e.away.Store(false)
	e.conn.Wake()
	_ = peer.SetWriteDeadline(time.Time{})
	go func() {
		write(t, peer, data[sent:])
		_ = peer.CloseWrite()
	}()
	expect(t, peer, data)
}

func TestAConnectionThatMeetsItsLimitIsToldAndClosed(t *testing.T) {
	_, peer := connect(t, nil, &echo{limit: 10})
	write(t, peer, numbered(11))
	expect(t, peer, []byte("-ERR too much\r\n"))
}

func TestGoneSeesAPeerLeaveBeforeTheLoopDoes(t *testing.T) {
	e := new(echo)
	_, peer := connect(t, nil, e)
	held, release := make(chan struct{}), make(chan struct{})
	defer close(release)
	if err := e.conn.loop.tasks.Execute(t.Context(), task(func() { close(held); <-release })); err != nil {
		t.Fatal(err)
	}
	if <-held; e.conn.Gone() {
		t.Fatal("gone while still connected")
	}
	if _ = peer.CloseWrite(); !e.conn.Gone() {
		t.Fatal("not gone after closing")
	}
}

type task func()

func (f task) Run(context.Context) error {
	f()
	return nil
}
