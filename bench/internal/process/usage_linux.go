package process

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// CPU returns the processor time of all the server's threads, and of the
// children that it has waited for. The kernel counts the first in nanoseconds,
// and the second in hundredths of a second.
func (s *Server) CPU() (time.Duration, error) {
	stat, err := s.procFile("stat")
	if err != nil {
		return 0, err
	}
	// The fields that follow the program's name, which may hold anything.
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	const childUser, childSystem, tick = 13, 14, 10 * time.Millisecond
	user, userErr := strconv.Atoi(fields[childUser])
	system, systemErr := strconv.Atoi(fields[childSystem])

	// The clock that clock_getcpuclockid(3) would name.
	const schedulerClock = 2
	var own unix.Timespec
	err = unix.ClockGettime(int32(^s.cmd.Process.Pid<<3|schedulerClock), &own)
	return time.Duration(own.Nano()) + time.Duration(user+system)*tick, errors.Join(err, userErr, systemErr)
}

// Resident returns the bytes of memory that the server holds.
func (s *Server) Resident() (int, error) { return s.statusBytes("VmRSS") }

// PeakResident returns the most that Resident has been since Launch.
func (s *Server) PeakResident() (int, error) { return s.statusBytes("VmHWM") }

// Mapped returns the bytes of writable memory that the server has reserved,
// touched or not.
func (s *Server) Mapped() (int, error) { return s.statusBytes("VmData") }

func (s *Server) statusBytes(name string) (int, error) {
	status, err := s.procFile("status")
	if err != nil {
		return 0, err
	}
	_, value, _ := strings.Cut(status, name+":")
	var kib int
	if _, err := fmt.Sscan(value, &kib); err != nil {
		return 0, fmt.Errorf("reading the server's %s: %w", name, err)
	}
	return kib << 10, nil
}

func (s *Server) procFile(name string) (string, error) {
	if s.cmd == nil {
		return "", os.ErrProcessDone
	}
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", s.cmd.Process.Pid, name))
	return string(text), err
}

// Uncache drops a killed server's files from the page cache, so that its next
// reads come from the disk.
func (s *Server) Uncache() error {
	return filepath.WalkDir(s.dataDir(), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		// Only clean pages can be dropped.
		return errors.Join(file.Sync(), unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED), file.Close())
	})
}
