package fuzz

import (
	"bytes"
	"context"
	"net"
	"testing"
	"time"

	"quern/internal/client"
	"quern/internal/command"
	"quern/netloop"
)

// line is a connection that carries no bytes. All sessions share it, for its wake-ups and to be killed.
type line struct {
	loops *netloop.Server
	peer  net.Conn
	conn  *netloop.Conn
	woken chan struct{}
}

func newLine(f *testing.F) *line {
	loops, err := netloop.Start(netloop.Options{})
	if err != nil {
		f.Fatal(err)
	}
	l := &line{loops: loops, woken: make(chan struct{}, 1)}
	l.dial(f)
	f.Cleanup(func() {
		_ = l.peer.Close()
		if err := loops.Stop(context.Background()); err != nil {
			f.Error(err)
		}
	})
	return l
}

func (l *line) dial(tb testing.TB) {
	opened := make(chan *netloop.Conn, 1)
	peer, err := l.loops.Pipe(func(c *netloop.Conn) netloop.Session {
		opened <- c
		return l
	})
	if err != nil {
		tb.Fatal(err)
	}
	l.peer, l.conn = peer, <-opened
}

func (l *line) Serve(_, out []byte) netloop.Result {
	select {
	case l.woken <- struct{}{}:
	default:
	}
	return netloop.Result{Out: out}
}

func (*line) Buffered(int, int)               {}
func (*line) Close(out []byte) netloop.Result { return netloop.Result{Out: out} }

// await returns after a wake-up, or soon anyway, since a killed line has none.
func (l *line) await() {
	select {
	case <-l.woken:
	case <-time.After(time.Millisecond):
	}
}

// session is one client.
type session struct {
	*command.Session
	output output
	reader *client.Conn

	blocked bool
	resp3   bool // it may have asked for that
	chatty  bool // it may get messages, or have turned its replies off
	ended   bool
}

// output is what a session has written, as a socket to read it from.
type output struct {
	net.Conn
	bytes bytes.Reader
}

func (o *output) Read(p []byte) (int, error)    { return o.bytes.Read(p) }
func (*output) SetReadDeadline(time.Time) error { return nil }

func (s *server) connect() *session {
	c := &session{Session: s.engine.Open(s.line.conn, command.Peer{Addr: "a:1", LocalAddr: "b:2", Trusted: true})}
	c.reader = client.New(&c.output)
	return c
}

// turn serves a session until it has nothing more to do, and returns its replies.
func (s *server) turn(c *session, in []byte) []client.Reply {
	r := netloop.Result{Next: netloop.More}
	for start := time.Now(); r.Next == netloop.More || r.Next == netloop.Away; in = in[r.Used:] {
		if r.Next == netloop.Away {
			s.line.await()
		}
		if r = c.Serve(in, r.Out); time.Since(start) > client.Patience {
			s.fail("the command never ends")
		}
	}
	if c.ended = r.Next == netloop.Hangup; len(r.Out) == 0 || s.line.conn.Ending() {
		return nil
	}

	const last = "the output ends here"
	var replies []client.Reply
	for c.output.bytes.Reset(append(r.Out, "+"+last+"\r\n"...)); ; {
		reply, err := c.reader.Receive()
		switch {
		case err != nil:
			s.fail("%v, in %.400q", err, r.Out)
		case reply.Kind == client.Status && reply.Text == last:
			return replies
		case !c.resp3 && !inRESP2(reply):
			s.fail("a RESP2 client got %.400v", reply)
		}
		replies = append(replies, reply)
	}
}

func inRESP2(r client.Reply) bool {
	switch r.Kind {
	case client.Status, client.Error, client.Int, client.Bulk, client.Nil, client.NilArray:
		return true
	case client.Array:
		for _, e := range r.Elems {
			if !inRESP2(e) {
				return false
			}
		}
		return true
	default:
		return false
	}
}

func (s *server) hangUp(c *session) {
	for c.Close(nil).Next == netloop.Away {
		s.line.await()
	}
}

// ask runs a command that must have one reply at once.
func (s *server) ask(c *session, args ...string) client.Reply {
	replies := s.turn(c, client.Encode(args))
	if len(replies) != 1 {
		s.fail("%q got %d replies", args, len(replies))
	}
	return replies[0]
}
