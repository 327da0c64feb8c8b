package client

import "testing"

// Session is a Conn that fails its test when the connection does. Only the test's own goroutine may use what it adds.
type Session struct {
	*Conn
	tb testing.TB
}

// Open connects to addr for the rest of the test.
func Open(tb testing.TB, addr string) *Session {
	tb.Helper()
	c, err := Dial(addr)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = c.Close() })
	return &Session{Conn: c, tb: tb}
}

// Call runs a command that must not get an error reply.
func (s *Session) Call(args ...string) Reply {
	s.tb.Helper()
	r, err := s.Do(args...)
	if err != nil {
		s.tb.Fatalf("%.80q: %v", args, err)
	}
	if r.Kind == Error {
		s.tb.Fatalf("%.80q: %v", args, r)
	}
	return r
}

// Want runs a command whose reply must print as want.
func (s *Session) Want(want string, args ...string) {
	s.tb.Helper()
	if r, err := s.Do(args...); err != nil || r.String() != want {
		s.tb.Fatalf("%.80q: got %.400v (error %v), want %.400s", args, r, err, want)
	}
}

// Batch pipelines commands, none of which may get an error reply.
func (s *Session) Batch(commands ...[]string) []Reply {
	s.tb.Helper()
	replies, err := s.Pipeline(commands...)
	if err != nil {
		s.tb.Fatalf("%.80q: %v", commands[min(len(replies), len(commands)-1)], err)
	}
	for i, r := range replies {
		if r.Kind == Error {
			s.tb.Fatalf("%.80q: %v", commands[i], r)
		}
	}
	return replies
}
