//go:build interop

package interop

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"quern/internal/daemon"
)

// python is the interpreter that sees Debian's packages.
const python = "/usr/bin/python3"

// program is a peer that is pointed at one server.
type program struct {
	t    *testing.T
	argv []string
	env  []string
}

func newProgram(t *testing.T, server *daemon.Server, argv ...string) *program {
	return &program{t, argv, append(os.Environ(), "REDIS_URL=redis://"+server.Addr+"/0", "PYTHONDONTWRITEBYTECODE=1")}
}

// command runs in a process group of its own, so that the end of ctx ends its children too.
func (p *program) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, p.argv[0], slices.Concat(p.argv[1:], args)...)
	cmd.Env = p.env
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}

// try runs the program to its end, and returns all that it printed.
func (p *program) try(args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(p.t.Context(), 3*time.Minute)
	defer cancel()
	out, err := p.command(ctx, args...).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%q: %w\n%s", slices.Concat(p.argv, args), err, out)
	}
	return string(out), err
}

func (p *program) run(args ...string) string {
	p.t.Helper()
	out, err := p.try(args...)
	if err != nil {
		p.t.Fatal(err)
	}
	return out
}

// background runs the program until the test ends.
func (p *program) background(args ...string) {
	p.t.Helper()
	log, err := os.Create(filepath.Join(p.t.TempDir(), "output"))
	if err != nil {
		p.t.Fatal(err)
	}
	defer log.Close()
	cmd := p.command(p.t.Context(), args...)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		p.t.Fatal(err)
	}
	p.t.Cleanup(func() {
		_ = cmd.Wait() // The test's context has killed it.
		if out, err := os.ReadFile(log.Name()); err == nil && p.t.Failed() {
			p.t.Logf("output of %q:\n%s", p.argv, out[max(0, len(out)-6000):])
		}
	})
}
