package e2e

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"quern/internal/client"
	"quern/internal/daemon"
)

// runQuern runs the binary to its end in an empty directory, and returns its status and all that it printed.
func runQuern(t *testing.T, args ...string) (status int, output string) {
	t.Helper()
	binary := daemon.Binary(t)
	ctx, cancel := context.WithTimeout(t.Context(), client.Patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Dir, cmd.Env = t.TempDir(), daemon.Environ()
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil || ctx.Err() != nil {
		t.Fatalf("quern %q: %v\n%s", args, err, out)
	}
	return cmd.ProcessState.ExitCode(), string(out)
}

func TestHelpAndVersionSucceed(t *testing.T) {
	for flag, wants := range map[string][]string{
		"--help":    {"--bind", "--port", "--dir", "--appendonly", "--shards", "--loops"},
		"--version": {"quern "},
	} {
		status, out := runQuern(t, flag)
		for _, want := range wants {
			if status != 0 || !strings.Contains(out, want) {
				t.Errorf("%s: status %d, want 0 and %q in:\n%s", flag, status, want, out)
			}
		}
	}
}

func TestAStartThatCannotWorkGivesOneLineThatNamesTheCause(t *testing.T) {
	running := daemon.Quern(t)
	file := filepath.Join(t.TempDir(), "plain-file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for name, tc := range map[string]struct {
		args  []string
		cause string
	}{
		"an unknown flag":     {[]string{"--prot", "1"}, "prot"},
		"a missing value":     {[]string{"--shards"}, "shards"},
		"a word for a number": {[]string{"--loops", "many"}, "many"},
		"a port too high":     {[]string{"--port", "65536"}, "65536"},
		"a wrong choice":      {[]string{"--appendfsync", "sometimes"}, "everysec"},
		"a port in use":       {[]string{"--port", running.Port}, running.Port},
		"a directory in use":  {[]string{"--dir", running.Dir}, running.Dir},
		"a file for a dir":    {[]string{"--dir", file}, file},
	} {
		t.Run(name, func(t *testing.T) {
			status, out := runQuern(t, append([]string{"--bind", "127.0.0.1", "--port", daemon.FreePort(t)}, tc.args...)...)
			if status == 0 || strings.Count(out, "\n") != 1 || !strings.Contains(out, tc.cause) {
				t.Errorf("status %d, want a failure and one line with %q:\n%s", status, tc.cause, out)
			}
		})
	}
	running.Open().Want("+PONG", "PING")
}

func TestEachWayOfStoppingIsCleanAndKeepsTheData(t *testing.T) {
	for name, stop := range map[string]func(*daemon.Server) error{
		"SIGTERM":         func(s *daemon.Server) error { return s.Signal(syscall.SIGTERM) },
		"SIGINT":          func(s *daemon.Server) error { return s.Signal(syscall.SIGINT) },
		"SHUTDOWN":        func(s *daemon.Server) error { return s.Open().Send("SHUTDOWN") },
		"SHUTDOWN NOSAVE": func(s *daemon.Server) error { return s.Open().Send("SHUTDOWN", "NOSAVE") },
	} {
		t.Run(name, func(t *testing.T) {
			server := daemon.Quern(t)
			producer, worker, unfinished := server.Open(), server.Open(), server.Open()
			producer.Call("RPUSH", "jobs", "a", "b")
			unfinished.Batch([]string{"MULTI"}, []string{"DEL", "jobs"})
			must(t, worker.Send("BLPOP", "idle", "0"))
			must(t, producer.AwaitInfo("clients", "blocked_clients", 1))

			must(t, stop(server))
			must(t, server.Wait())
			if r, err := worker.Receive(); !errors.Is(err, io.EOF) {
				t.Errorf("the waiter got %v, error %v; want its connection closed", r, err)
			}
			server.Start()
			server.Open().Want(`["a", "b"]`, "LRANGE", "jobs", "0", "-1")
		})
	}
}

func TestWithoutALogNoFileIsTouched(t *testing.T) {
	server := daemon.Quern(t, "--appendonly", "no")
	server.Open().Call("RPUSH", "jobs", "a")
	server.Stop()
	if files, err := os.ReadDir(server.Dir); err != nil || len(files) > 0 {
		t.Errorf("the directory holds %v, error %v", files, err)
	}
	server.Start()
	server.Open().Want(":0", "DBSIZE")
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAStartWithoutALogPointsOutTheDataThatItIgnores(t *testing.T) {
	server := daemon.Quern(t)
	server.Open().Want(":1", "RPUSH", "q", "a")
	server.Stop()
	server.Start("--appendonly", "no")
	server.Open().Want(":0", "LLEN", "q")
	if !strings.Contains(server.Output(), "the data in dir is not loaded") {
		t.Fatalf("no warning in:\n%s", server.Output())
	}
}
