package netloop

import (
	"context"
	"errors"
	"net"
	"runtime"
	"testing"
)

func TestAPeerThatResetsWhileItIsNotBeingReadIsDropped(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(err)
	defer listener.Close()
	peer, err := net.Dial("tcp", listener.Addr().String())
	must(err)
	accepted, err := listener.Accept()
	must(err)

	s, err := Start(Options{Gate: &manualGate{}}) // no reply leaves, so no write fails
	must(err)
	e := new(echo)
	e.away.Store(true)
	must(s.Adopt(accepted, func(c *Conn) Session { e.conn = c; return e }))
	_, err = peer.Write(numbered(maxBacklog + 1))
	must(err)
	for e.peak.Load() <= maxBacklog {
		runtime.Gosched()
	}
	must(errors.Join(peer.(*net.TCPConn).SetLinger(0), peer.Close()))
	e.away.Store(false)
	e.conn.Wake()
	for !e.conn.Ending() {
		runtime.Gosched()
	}
	must(s.Stop(context.Background()))
}
