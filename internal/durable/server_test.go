package durable

import (
	"fmt"
	"strings"
	"testing"

	"quern/internal/client"
	"quern/internal/daemon"
	"quern/internal/disk"
)

func infoField(s *client.Session, name string) string {
	_, rest, _ := strings.Cut(s.Call("INFO").Text, "\n"+name+":")
	value, _, _ := strings.Cut(rest, "\r")
	return value
}

func wantError(t *testing.T, s *client.Session, prefix string, args ...string) {
	t.Helper()
	if r, err := s.Do(args...); r.Kind != client.Error || !strings.HasPrefix(r.Text, prefix) {
		t.Fatalf("%.40q got %v (%v), want %s", args, r, err, prefix)
	}
}

func TestMaxDiskRefusesOnlyGrowthAndSpaceReturnsAfterADrain(t *testing.T) {
	const bound = 8 << 20
	server := daemon.Quern(t, "--maxdisk", fmt.Sprint(bound))
	s, dir := server.Open(), disk.OS(server.Dir)
	push := append([]string{"RPUSH", "q"}, strings.Fields(strings.Repeat(strings.Repeat("x", 1000)+" ", 50))...)
	jobs := 0
	for {
		r, err := s.Do(push...)
		must(t, err)
		if size := sizeOf(dir); size > bound {
			t.Fatalf("the directory has %d bytes", size)
		}
		if r.Kind == client.Error {
			break
		}
		jobs = int(r.Int)
	}
	if jobs*1000 < bound*3/4 {
		t.Fatalf("full after %d jobs", jobs)
	}
	server.Restart()
	s = server.Open()
	wantError(t, s, "OOM command not allowed when used disk space is near 'maxdisk'", "SET", "k", "v")
	s.Batch([]string{"LMOVE", "q", "working", "LEFT", "RIGHT"}, []string{"DEL", "working"})
	for left := jobs - 1; left > 0; {
		left -= len(s.Call("LPOP", "q", "100").Elems)
	}
	must(t, client.Eventually(func() error {
		if size := sizeOf(dir); size > bound/8 {
			return fmt.Errorf("the directory still has %d bytes", size)
		}
		return nil
	}))
	s.Call(push...)
}

func TestEachWayOfAskingMakesACheckpoint(t *testing.T) {
	s := daemon.Quern(t).Open()
	for i, ask := range [][]string{{"SAVE"}, {"BGSAVE"}, {"BGSAVE", "schedule"}, {"BGREWRITEAOF"}} {
		s.Batch([]string{"INCR", "n"}, ask)
		must(t, client.Eventually(func() error {
			if saves := infoField(s, "rdb_saves"); saves != fmt.Sprint(i+1) || infoField(s, "rdb_bgsave_in_progress") != "0" {
				return fmt.Errorf("%s checkpoints after %v", saves, ask)
			}
			return nil
		}))
	}
	if changes := infoField(s, "rdb_changes_since_last_save"); changes != "0" {
		t.Errorf("%s changes since the last save", changes)
	}
	s.Want(":"+infoField(s, "rdb_last_save_time"), "LASTSAVE")
	wantError(t, s, "ERR syntax error", "BGSAVE", "now")
}

func TestAServerWithoutALogRefusesToSaveAndTouchesNoFile(t *testing.T) {
	server := daemon.Quern(t, "--appendonly", "no")
	s := server.Open()
	s.Batch([]string{"SET", "k", "v"}, []string{"LASTSAVE"})
	for _, command := range []string{"SAVE", "BGSAVE", "BGREWRITEAOF"} {
		wantError(t, s, "ERR saving is unsupported with 'appendonly no'", command)
	}
	server.Stop()
	if entries, err := disk.OS(server.Dir).List(); len(entries) > 0 || err != nil {
		t.Errorf("the directory has %v (%v)", entries, err)
	}
}
