//go:build !linux

package process

import (
	"errors"
	"fmt"
	"os/exec"
	"syscall"
	"time"
)

// Pin pins nothing: only Linux can.
func Pin(int) (Cores, error) { return Cores{}, nil }

// Handoff needs pinned threads.
func (Cores) Handoff() (time.Duration, error) { return 0, errors.ErrUnsupported }

func (Cores) start(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return cmd.Start()
}

// CPU needs Linux.
func (*Server) CPU() (time.Duration, error) { return 0, needsLinux("reading CPU time") }

// Resident needs Linux.
func (*Server) Resident() (int, error) { return 0, needsLinux("reading resident memory") }

// PeakResident needs Linux.
func (*Server) PeakResident() (int, error) { return 0, needsLinux("reading peak memory") }

// Mapped needs Linux.
func (*Server) Mapped() (int, error) { return 0, needsLinux("reading mapped memory") }

// Uncache needs Linux.
func (*Server) Uncache() error { return needsLinux("dropping files from the page cache") }

func needsLinux(what string) error {
	return fmt.Errorf("%s needs Linux: %w", what, errors.ErrUnsupported)
}
