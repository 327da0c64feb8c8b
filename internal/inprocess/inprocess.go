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
)

// Server is a server that lasts as long as the test that started it.
type Server struct {
	Addr  string
	Clock *Clock

	server *server.Server
}

// Start starts a server on a free port and a temporary directory, with flags followed by [daemon.ExtraFlags].
func Start(tb testing.TB, flags ...string) *Server {
	tb.Helper()
	place := []string{"--bind", "127.0.0.1", "--port", "auto", "--dir", tb.TempDir(), "--loglevel", "warning"}
	cfg, _, err := config.Load(slices.Concat(place, flags, daemon.ExtraFlags()), nil, nil)
	if err != nil {
		tb.Fatal(err)
	}
	clock := new(Clock)
	s, err := server.Start(context.Background(), cfg, server.Options{Version: "test", Stderr: tb.Output(), Clock: clock})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := s.Close(); err != nil {
			tb.Error(err)
		}
	})
	return &Server{Addr: s.Addr(), Clock: clock, server: s}
}

// AwaitIdle waits until no waiter, timer, watch or lock is left, and otherwise names those that are.
func (s *Server) AwaitIdle() error { return client.Eventually(s.server.Leftovers) }
