package server

import (
	"errors"
	"net"
	"os"
	"time"

	"quern/internal/command"
	"quern/netloop"
	"quern/resp"
)

const (
	// acceptPause is the wait after a failed accept, which would otherwise spin.
	acceptPause = 20 * time.Millisecond
	// complainEvery keeps a flood of failures out of the log.
	complainEvery = 10 * time.Second
)

// accept serves a listener until it is closed. No other error ends it.
func (s *Server) accept(ln listener) {
	// With no descriptor free, a client could be neither served nor refused. So
	// one is kept, and given up for just long enough to say no.
	spare, _ := os.Open(os.DevNull)
	defer func() { _ = spare.Close() }()
	var complained time.Time
	for {
		conn, err := ln.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err == nil:
			err = s.welcome(conn, ln.transport)
			if spare == nil {
				spare, _ = os.Open(os.DevNull)
			}
		case outOfDescriptors(err) && spare != nil:
			_, spare = spare.Close(), nil
		default:
			time.Sleep(acceptPause)
		}
		if err != nil && s.stopping.Err() == nil && time.Since(complained) > complainEvery {
			complained = time.Now()
			s.log.Warn("cannot take a new connection", "error", err)
		}
	}
}

// welcome hands a connection to a loop, or refuses it. It never waits for the peer.
func (s *Server) welcome(conn net.Conn, t transport) error {
	if err := checkDescriptor(); err != nil {
		s.engine.Count(command.LimitDescriptors)
		s.turnAway(conn, t, errDescriptors)
		return err
	}
	peer := peerOf(conn)
	if err := s.engine.Reserve(peer); err != nil {
		s.turnAway(conn, t, err)
		return nil
	}
	if tcp, ok := conn.(*net.TCPConn); ok {
		idle := s.config.Load().KeepAlive
		// This fails only if the peer has left, which the loop will find out.
		_ = tcp.SetKeepAliveConfig(net.KeepAliveConfig{Enable: idle > 0, Idle: idle, Interval: max(idle/3, time.Second), Count: 3})
	}
	if t == secureTCP {
		s.tls.run(conn, func() { s.serveTLS(conn, peer) })
		return nil
	}
	err := s.loops.Adopt(conn, s.opener(peer))
	if err != nil {
		s.engine.Unreserve(peer)
		s.engine.Count(command.LimitDescriptors)
	}
	return err
}

func (s *Server) opener(peer command.Peer) func(*netloop.Conn) netloop.Session {
	return func(c *netloop.Conn) netloop.Session { return s.engine.Open(c, peer) }
}

func peerOf(conn net.Conn) command.Peer {
	local := conn.LocalAddr().String()
	if tcp, ok := conn.RemoteAddr().(*net.TCPAddr); ok {
		return command.Peer{Addr: tcp.String(), LocalAddr: local, Remote: !tcp.IP.IsLoopback()}
	}
	return command.Peer{Addr: local + ":0", LocalAddr: local + ":0", Unix: true}
}

func (s *Server) turnAway(conn net.Conn, t transport, reason error) {
	s.log.Debug("refused a connection", "addr", conn.RemoteAddr(), "reason", reason)
	if t == secureTCP {
		s.tls.refuse(conn, reason)
	} else {
		sayAndClose(conn, reason) // a new socket has room for one line
	}
}

func sayAndClose(conn net.Conn, reason error) {
	var w resp.Writer
	w.Error(reason.Error())
	_ = conn.SetDeadline(time.Now().Add(time.Second))
	_, _ = conn.Write(w.Buf)
	_ = conn.Close()
}
