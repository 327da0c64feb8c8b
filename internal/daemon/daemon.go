// Package daemon runs Quern and redis-server as child processes of a test, on a free loopback port and in a temporary
// directory. A Server belongs to the goroutine of the test that started it, and ends with that test.
package daemon

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"quern/internal/client"
)

// Server is a server process. It keeps its address and directory from one start to the next.
type Server struct {
	Addr string
	Port string
	Dir  string

	tb      testing.TB
	program string
	flags   []string
	logPath string
	cmd     *exec.Cmd
	exited  chan struct{}
}

// Quern starts Quern with flags, followed by ExtraFlags.
func Quern(tb testing.TB, flags ...string) *Server {
	tb.Helper()
	return start(tb, Binary(tb), slices.Concat(flags, ExtraFlags()))
}

// Redis starts the installed redis-server with no snapshots. The test fails if there is none.
func Redis(tb testing.TB, flags ...string) *Server {
	tb.Helper()
	return start(tb, "redis-server", slices.Concat([]string{"--save", ""}, flags))
}

// ExtraFlags returns the words of QUERN_TEST_FLAGS, with which a whole suite can be run under other settings.
func ExtraFlags() []string { return strings.Fields(os.Getenv("QUERN_TEST_FLAGS")) }

// Scale returns long when QUERN_SOAK is set, and otherwise short.
func Scale(short, long int) int {
	if os.Getenv("QUERN_SOAK") != "" {
		return long
	}
	return short
}

// FreePort returns a loopback port that nothing listens on.
func FreePort(tb testing.TB) string {
	tb.Helper()
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		tb.Fatal(err)
	}
	defer l.Close()
	return strconv.Itoa(l.Addr().(*net.TCPAddr).Port)
}

func start(tb testing.TB, program string, flags []string) *Server {
	tb.Helper()
	port := FreePort(tb)
	s := &Server{
		Addr: "127.0.0.1:" + port, Port: port, Dir: tb.TempDir(),
		tb: tb, program: program, flags: flags, logPath: filepath.Join(tb.TempDir(), "output"),
	}
	tb.Cleanup(func() {
		s.Kill()
		if out := s.Output(); tb.Failed() {
			tb.Logf("output of %s:\n%s", filepath.Base(program), out[max(0, len(out)-8000):])
		}
	})
	s.Start()
	return s
}

// Start starts a server that has ended, with more flags for this run alone, and waits until it has loaded its data.
func (s *Server) Start(more ...string) {
	s.tb.Helper()
	log, err := os.OpenFile(s.logPath, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	if err != nil {
		s.tb.Fatal(err)
	}
	defer log.Close()
	place := []string{"--bind", "127.0.0.1", "--port", s.Port, "--dir", s.Dir}
	cmd := exec.Command(s.program, slices.Concat(place, s.flags, more)...)
	cmd.Stdout, cmd.Stderr = log, log
	cmd.Env = append(Environ(), "LC_ALL=C") // Redis sorts text by the locale.
	if err := cmd.Start(); err != nil {
		s.tb.Fatal(err)
	}
	exited := make(chan struct{})
	s.cmd, s.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Wait reads the status from ProcessState.
		close(exited)
	}()
	err = client.Eventually(func() error {
		if s.ended() {
			return nil
		}
		return s.ready()
	})
	if err != nil || s.ended() {
		s.tb.Fatalf("%s did not start: %v", s.program, err)
	}
}

// Environ returns the environment without the QUERN_ variables, which a server would read as settings.
func Environ() []string {
	return slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "QUERN_") })
}

func (s *Server) ended() bool {
	select {
	case <-s.exited:
		return true
	default:
		return false
	}
}

func (s *Server) ready() error {
	c, err := client.Dial(s.Addr)
	if err != nil {
		return err
	}
	defer c.Close()
	// Another server may have taken the port since it was free. One that wants a password cannot be asked.
	if pid, err := c.Info("server", "process_id"); err == nil && int(pid) != s.cmd.Process.Pid {
		return fmt.Errorf("process %d is listening on %s", pid, s.Addr)
	}
	r, err := c.Do("DBSIZE")
	if err == nil && strings.HasPrefix(r.Text, "LOADING") {
		return errors.New(r.Text)
	}
	return err
}

// Open connects to the server for the rest of the test that started it.
func (s *Server) Open() *client.Session {
	s.tb.Helper()
	return client.Open(s.tb, s.Addr)
}

// Kill ends the server with SIGKILL.
func (s *Server) Kill() {
	if s.cmd != nil {
		_ = s.cmd.Process.Kill() // It may have ended already.
		<-s.exited
	}
}

// Restart kills the server and starts it again.
func (s *Server) Restart() {
	s.tb.Helper()
	s.Kill()
	s.Start()
}

// Stop sends SIGTERM, and fails the test unless the server then exits cleanly.
func (s *Server) Stop() {
	s.tb.Helper()
	if err := errors.Join(s.Signal(syscall.SIGTERM), s.Wait()); err != nil {
		s.tb.Fatal(err)
	}
}

// Signal sends a signal to the server.
func (s *Server) Signal(sig os.Signal) error { return s.cmd.Process.Signal(sig) }

// Wait waits for the server to end, and returns an error unless its status is zero.
func (s *Server) Wait() error {
	select {
	case <-s.exited:
	case <-time.After(client.Patience):
		return errors.New("the server is still running")
	}
	if !s.cmd.ProcessState.Success() {
		return fmt.Errorf("the server ended with %v", s.cmd.ProcessState)
	}
	return nil
}

// Output returns all that the server has printed, over all its starts.
func (s *Server) Output() string {
	out, err := os.ReadFile(s.logPath)
	if err != nil {
		return err.Error()
	}
	return string(out)
}
