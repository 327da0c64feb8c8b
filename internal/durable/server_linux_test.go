package durable

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"quern/internal/client"
	"quern/internal/daemon"
)

func TestAServerThatCannotWriteRefusesWritesStillReportsAndResumes(t *testing.T) {
	server := daemon.Quern(t)
	s, waiting := server.Open(), server.Open()
	pid, err := strconv.Atoi(infoField(s, "process_id"))
	must(t, err)
	limitFiles := func(bytes uint64) {
		must(t, unix.Prlimit(pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}, nil))
	}
	s.Call("RPUSH", "q", "before")
	limitFiles(64 << 10)
	answered := make(chan client.Reply, 1)
	go func() {
		r, _ := waiting.Do("RPUSH", "q", strings.Repeat("x", 100<<10))
		answered <- r
	}()
	must(t, client.Eventually(func() error {
		if status := infoField(s, "aof_last_write_status"); status != "err" {
			return fmt.Errorf("aof_last_write_status is %s", status)
		}
		return nil
	}))
	wantError(t, s, "MISCONF Errors writing to the log: file too large", "RPUSH", "q", "refused")
	wantError(t, s, "MISCONF", "LPOP", "q")
	wantError(t, s, "ERR the checkpoint failed", "SAVE")
	select {
	case r := <-answered:
		t.Fatalf("a write that is not in the log got %v", r)
	default:
	}

	limitFiles(unix.RLIM_INFINITY)
	if r := <-answered; r.Int != 2 {
		t.Fatalf("the waiting write got %v", r)
	}
	s.Want(":3", "RPUSH", "q", "after")
	s.Call("SAVE")
	server.Restart()
	server.Open().Want(":3", "LLEN", "q")
}
