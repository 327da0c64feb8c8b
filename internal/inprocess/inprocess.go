// Package inprocess runs a whole server inside a test's process, where the race detector sees it, its clock can be put
// forward, and it can be asked what its clients left behind. Its methods may be called from any goroutine.
package inprocess

import (
	"context"
	"slices"
	"testing"

	"quern/internal/client"
	"quern/internal/config"
	"quern/internal/daemon"
	"quern/internal/server"
	"quern/shard"
)

// Server is a server that lasts as long as the test that started it.
type Server struct {
	Addr  string
	Dir   string
	Clock *Clock

	tb     testing.TB
	flags  []string
	server *server.Server
}

// Start starts a server on a free port and a temporary directory, with flags followed by [daemon.ExtraFlags].
func Start(tb testing.TB, flags ...string) *Server {
	tb.Helper()
	return start(tb, new(Clock), flags)
}

// StartFrozen is Start with a clock that moves only when it is told to skip.
func StartFrozen(tb testing.TB, flags ...string) *Server {
	tb.Helper()
	return start(tb, &Clock{frozenAt: shard.SystemClock{}.Now()}, flags)
}

func start(tb testing.TB, clock *Clock, flags []string) *Server {
	tb.Helper()
	s := &Server{Dir: tb.TempDir(), Clock: clock, tb: tb, flags: flags}
	tb.Cleanup(s.stop)
	s.Restart()
	return s
}

// Restart stops the server, as SIGTERM would unless SHUTDOWN has said otherwise, and starts it on a new Addr,
// with the same directory and clock, and more flags for this run alone. Only the test's goroutine may call it.
func (s *Server) Restart(more ...string) {
	s.tb.Helper()
	s.stop()
	place := []string{"--bind", "127.0.0.1", "--port", "auto", "--dir", s.Dir, "--loglevel", "warning"}
	cfg, _, err := config.Load(slices.Concat(place, s.flags, daemon.ExtraFlags(), more), nil, nil)
	if err == nil {
		s.server, err = server.Start(context.Background(), cfg, server.Options{Version: "test", Stderr: s.tb.Output(), Clock: s.Clock})
	}
	if err != nil {
		s.tb.Fatal(err)
	}
	s.Addr = s.server.Addr()
}

func (s *Server) stop() {
	if s.server == nil {
		return
	}
	if err := s.server.Close(); err != nil {
		s.tb.Error(err)
	}
	s.server = nil
	s.Clock.forget()
}

// AwaitIdle waits until no waiter, timer, watch or lock is left, and otherwise names those that are.
func (s *Server) AwaitIdle() error { return client.Eventually(s.server.Leftovers) }

// Stopping is closed once SHUTDOWN has run.
func (s *Server) Stopping() <-chan struct{} { return s.server.Stopping() }
