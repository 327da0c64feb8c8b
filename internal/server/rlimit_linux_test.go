package server

import (
	"errors"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"quern/internal/client"
	"quern/internal/daemon"
)

func TestRunningOutOfDescriptorsRefusesClientsAndStopsNothing(t *testing.T) {
	s := daemon.Quern(t, "--appendonly", "no", "--loops", "2")
	operator := s.Open()
	pid, err := operator.Info("server", "process_id")
	check(t, err)
	const limit = 48
	check(t, unix.Prlimit(int(pid), unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: limit, Max: limit}, nil))

	var served []*client.Session
	refused := int64(0)
	for range 2 * limit {
		c := s.Open()
		reply, err := c.Do("PING")
		check(t, err)
		if reply.Text == "PONG" {
			served = append(served, c)
		} else {
			refused++
			wantText(t, reply.Text, "run out of file descriptors")
		}
	}
	if refused < limit {
		t.Errorf("only %d clients were refused", refused)
	}
	check(t, operator.AwaitInfo("stats", "rejected_by_descriptor_limit", refused))
	for _, c := range served {
		check(t, c.Close())
	}
	check(t, operator.AwaitInfo("clients", "connected_clients", 1))
	s.Open().Want("+PONG", "PING")
}

func TestInfoAnswersWhileTheLogCannotBeWritten(t *testing.T) {
	s := daemon.Quern(t)
	operator, producer := s.Open(), s.Open()
	pid, err := operator.Info("server", "process_id")
	check(t, err)
	check(t, unix.Prlimit(int(pid), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 1 << 20, Max: 1 << 20}, nil))
	check(t, producer.Send("RPUSH", "q", strings.Repeat("x", 2<<20)))
	check(t, client.Eventually(func() error {
		if info := operator.Call("INFO").Text; !strings.Contains(info, "aof_last_write_status:err") || !strings.Contains(info, "db0:keys=1") {
			return errors.New(info)
		}
		return nil
	}))
	if producer.Readable(time.Millisecond) {
		t.Error("a push that is not in the log was answered")
	}
	s.Kill()
}
