package process

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// Pin sets n cores aside for servers, and confines this process, and the
// clients that it starts, to the others. It pins nothing if n is 0 or there is
// a single core.
func Pin(n int) (Cores, error) {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return Cores{}, err
	}
	var all []int
	for core := 0; len(all) < allowed.Count(); core++ {
		if allowed.IsSet(core) {
			all = append(all, core)
		}
	}
	if n == 0 || len(all) == 1 {
		return Cores{all: all, client: all}, nil
	}
	if n >= len(all) {
		return Cores{}, fmt.Errorf("%d cores for the server leave none of %d for the client", n, len(all))
	}
	cores := Cores{all: all, server: all[:n], client: all[n:]}
	runtime.GOMAXPROCS(len(cores.client))
	// The second pass catches a thread that was born during the first.
	return cores, errors.Join(confineThreads(cores.client), confineThreads(cores.client))
}

func confineThreads(cores []int) error {
	threads, err := os.ReadDir("/proc/self/task")
	if err != nil {
		return err
	}
	for _, thread := range threads {
		id, err := strconv.Atoi(thread.Name())
		if err != nil {
			return err
		}
		if err := confine(id, cores); err != nil && !errors.Is(err, unix.ESRCH) {
			return err
		}
	}
	return nil
}

func confine(thread int, cores []int) error {
	if len(cores) == 0 {
		return nil
	}
	var set unix.CPUSet
	for _, core := range cores {
		set.Set(core)
	}
	return unix.SchedSetaffinity(thread, &set)
}

// start runs cmd in a process group of its own, to die with this process. It
// inherits the server's cores from the thread that forks it, so it sizes itself
// for them from its first instruction.
func (c Cores) start(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := confine(0, c.server); err != nil {
		return err
	}
	return errors.Join(cmd.Start(), confine(0, c.client))
}
