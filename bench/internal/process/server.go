// Package process starts the servers under test, keeps them on their own
// cores, and reads what they use from the kernel. A Server belongs to the
// goroutine that started it.
package process

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"quern/bench/internal/wire"
)

const (
	readyPoll     = 2 * time.Millisecond
	shutdownGrace = 30 * time.Second
	logTailSize   = 2000
)

// A Spec says how to start a server that takes Redis's flags.
type Spec struct {
	Binary string
	Flags  []string
	Cores  Cores
	// Parent is where the server's temporary directory is made.
	Parent string
	// Graceful lets the server shut down by itself, as it must to write a profile.
	Graceful bool
}

// A Server is a child process with a loopback port and a directory of its own.
type Server struct {
	Addr string

	spec   Spec
	dir    string
	cmd    *exec.Cmd // nil unless started and not yet killed
	exited chan struct{}
}

// Start returns a server that is ready for commands.
func Start(ctx context.Context, spec Spec) (*Server, error) {
	addr, err := FreeAddr()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(spec.Parent, "server-")
	if err != nil {
		return nil, err
	}
	s := &Server{Addr: addr, spec: spec, dir: dir}
	if err = os.Mkdir(s.dataDir(), 0o700); err == nil {
		err = s.Launch(ctx)
	}
	if err != nil {
		return nil, errors.Join(s.Explain(err), s.Close())
	}
	return s, nil
}

// FreeAddr returns a loopback address that nothing listens on.
func FreeAddr() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

func (s *Server) dataDir() string { return filepath.Join(s.dir, "data") }
func (s *Server) logPath() string { return filepath.Join(s.dir, "output") }

// Launch starts the process on its directory, and waits until it serves its data.
func (s *Server) Launch(ctx context.Context) error {
	host, port, err := net.SplitHostPort(s.Addr)
	if err != nil {
		return err
	}
	output, err := os.Create(s.logPath())
	if err != nil {
		return err
	}
	defer output.Close()

	flags := slices.Concat([]string{"--bind", host, "--port", port, "--dir", s.dataDir()}, s.spec.Flags)
	cmd := exec.Command(s.spec.Binary, flags...)
	cmd.Stdout, cmd.Stderr = output, output
	// Settings in the environment would change the server unseen.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "QUERN_") })
	if err := s.spec.Cores.start(cmd); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.cmd, s.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Explain reports the status.
		close(exited)
	}()
	return s.awaitReady(ctx)
}

// awaitReady polls with DBSIZE, which a server refuses while it is loading. It
// asks first who is there, since another process may have taken the port.
func (s *Server) awaitReady(ctx context.Context) error {
	for {
		session := wire.NewSession(ctx, s.Addr)
		c := session.Dial()
		c.Info("server").Want("process_id", s.cmd.Process.Pid)
		c.Do("DBSIZE").Int()
		err := session.Close()
		if err == nil {
			return nil
		}
		if !errors.Is(err, syscall.ECONNREFUSED) && !strings.Contains(err.Error(), "-LOADING") {
			return err
		}
		select {
		case <-s.exited:
			return errors.New("the server did not start")
		case <-time.After(readyPoll):
		}
	}
}

// Kill sends SIGKILL to the server and its children, and waits for it to end.
func (s *Server) Kill() {
	if s.cmd == nil {
		return
	}
	_ = syscall.Kill(-s.cmd.Process.Pid, syscall.SIGKILL) // fails only if all have ended
	<-s.exited
	s.cmd = nil
}

// Close stops the server and removes its directory.
func (s *Server) Close() error {
	if s.cmd != nil && s.spec.Graceful && s.cmd.Process.Signal(syscall.SIGTERM) == nil {
		select {
		case <-s.exited:
		case <-time.After(shutdownGrace):
		}
	}
	s.Kill()
	return os.RemoveAll(s.dir)
}

// Explain adds to err how the server ended, if it has, and its last output.
func (s *Server) Explain(err error) error {
	const timeToDie = 200 * time.Millisecond
	if s.cmd == nil {
		return err
	}
	select {
	case <-s.exited:
	case <-time.After(timeToDie):
		return err
	}
	output, _ := os.ReadFile(s.logPath()) // err is the news, with or without it
	// A Go program's crash starts with its cause, and ends with idle goroutines.
	text := string(output)
	start := max(len(text)-logTailSize, 0)
	if crash := max(strings.Index(text, "panic: "), strings.Index(text, "fatal error: ")); crash >= 0 {
		start = crash
	}
	return fmt.Errorf("%w\n%s ended (%v):\n%.*s", err, filepath.Base(s.spec.Binary), s.cmd.ProcessState, logTailSize, text[start:])
}

// Cores returns the cores that the server was given, and the rest.
func (s *Server) Cores() Cores { return s.spec.Cores }
