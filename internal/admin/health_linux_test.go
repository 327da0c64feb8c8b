package admin

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"quern/internal/client"
)

func TestALogThatCannotBeWrittenIsReportedEverywhere(t *testing.T) {
	s := start(t)
	pid, err := s.Info("server", "process_id")
	if err == nil {
		err = unix.Prlimit(int(pid), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 64 << 10, Max: unix.RLIM_INFINITY}, nil)
	}
	if err := errors.Join(err, s.server.Open().Send("RPUSH", "q", strings.Repeat("x", 100<<10))); err != nil {
		t.Fatal(err)
	}
	err = client.Eventually(func() error {
		if !strings.Contains(s.Call("INFO", "persistence").Text, "aof_last_write_status:err") {
			return errors.New("the log has not failed")
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	s.want(http.StatusOK, "GET /healthz")
	s.wantMetrics("quern_log_ok 0", "quern_up 1")
	for _, path := range []string{"/readyz", "/api/overview"} {
		if got := s.want(http.StatusServiceUnavailable, "GET "+path); !strings.Contains(got, "the log cannot be written") {
			t.Errorf("%s: %s", path, got)
		}
	}
}
