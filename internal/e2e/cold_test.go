package e2e

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"quern/internal/client"
	"quern/internal/daemon"
	"quern/internal/inprocess"
)

func bulkyJob(n, size int) string { return fmt.Sprintf("%08d", n) + strings.Repeat("x", size) }

func fill(s *client.Session, key string, jobs, size int) {
	for n := 0; n < jobs; n += 50 {
		push := []string{"RPUSH", key}
		for i := n; i < min(n+50, jobs); i++ {
			push = append(push, bulkyJob(i, size))
		}
		s.Want(fmt.Sprint(":", min(n+50, jobs)), push...)
	}
}

// awaitCold waits until a list takes no more memory than its ends need.
func awaitCold(t *testing.T, s *client.Session, key string, bytes int64) {
	t.Helper()
	if err := client.Eventually(func() error {
		if used := s.Call("MEMORY", "USAGE", key).Int; used > bytes {
			return fmt.Errorf("%s still takes %d bytes", key, used)
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
}

func randomListCommand(rng *rand.Rand) []string {
	key := func() string { return fmt.Sprint("q", rng.IntN(4)) }
	end := func() string { return []string{"LEFT", "RIGHT"}[rng.IntN(2)] }
	num := func(low, high int) string { return strconv.Itoa(low + rng.IntN(high-low+1)) }
	job := func() string { return bulkyJob(rng.IntN(400), 1000) }
	at := rng.IntN(600) - 300
	commands := [][]string{
		{"LPUSH", key(), job(), job(), job(), job(), job()},
		{"RPUSH", key(), job(), job(), job(), job(), bulkyJob(0, rng.IntN(40000))},
		{"LPOP", key()},
		{"RPOP", key(), num(0, 20)},
		{"BLMPOP", "0.001", "2", key(), key(), end(), "COUNT", num(1, 5)},
		{"LMOVE", key(), key(), end(), end()},
		{"LINDEX", key(), strconv.Itoa(at)},
		{"LRANGE", key(), strconv.Itoa(at), strconv.Itoa(at + 30)},
		{"LSET", key(), strconv.Itoa(at), job()},
		{"LINSERT", key(), []string{"BEFORE", "AFTER"}[rng.IntN(2)], job(), job()},
		{"LREM", key(), num(-2, 2), job()},
		{"LPOS", key(), job(), "RANK", []string{"1", "-1", "2"}[rng.IntN(3)], "COUNT", num(0, 2), "MAXLEN", num(0, 500)},
		{"LTRIM", key(), num(0, 3), num(-3, -1)},
		{"RPUSH", key(), job(), job(), job(), job(), job(), job(), job(), job()},
	}
	if rng.IntN(40) == 0 {
		commands = [][]string{{"COPY", key(), key(), "REPLACE"}, {"RENAME", key(), key()}, {"SORT", key(), "ALPHA", "LIMIT", "0", "3"}}
	}
	return commands[rng.IntN(len(commands))]
}

// compareColdLists sends the same list commands to a reference and to a server
// that may keep only a few chunks in memory: alone, in transactions and in scripts.
func compareColdLists(t *testing.T, reference *client.Session) {
	cold := client.Open(t, inprocess.Start(t, "--maxmemory", "128kb", "--appendfsync", "no").Addr)
	for i := range 4 {
		fill(reference, fmt.Sprint("q", i), 400, 1000)
		fill(cold, fmt.Sprint("q", i), 400, 1000)
	}
	awaitCold(t, cold, "q0", 100<<10)
	rng := rand.New(rand.NewPCG(6, 6))
	for step := range daemon.Scale(400, 20000) {
		batch := [][]string{randomListCommand(rng)}
		switch rng.IntN(5) {
		case 0:
			batch = [][]string{{"MULTI"}, batch[0], randomListCommand(rng), randomListCommand(rng), {"EXEC"}}
		case 1:
			batch[0] = append([]string{"EVAL", "return redis.pcall(unpack(ARGV))", "0"}, batch[0]...)
		}
		if got, want := fmt.Sprint(cold.Pipeline(batch...)), fmt.Sprint(reference.Pipeline(batch...)); got != want {
			t.Fatalf("step %d: %.12q\ngot  %.300s\nwant %.300s", step, batch, got, want)
		}
	}
	for i := range 4 {
		all := []string{"LRANGE", fmt.Sprint("q", i), "0", "-1"}
		if got, want := cold.Call(all...).Strings(), reference.Call(all...).Strings(); !slices.Equal(got, want) {
			t.Fatalf("list %d ends with %d elements that differ from the reference's %d", i, len(got), len(want))
		}
	}
}

func TestColdListsAnswerAsListsInMemoryDo(t *testing.T) {
	compareColdLists(t, client.Open(t, inprocess.Start(t, "--appendonly", "no", "--maxmemory", "0").Addr))
}

func TestABacklogBeyondMemorySurvivesAKillAndRefusesToBeReadWhole(t *testing.T) {
	const jobs, size = 5000, 4000
	server := daemon.Quern(t, "--maxmemory", "2mb")
	s := server.Open()
	fill(s, "q", jobs, size)
	awaitCold(t, s, "q", 2<<20)
	server.Restart()
	s = server.Open()
	if reply, _ := s.Do("LRANGE", "q", "0", "-1"); !strings.HasPrefix(reply.Text, "OOM command would hold more") {
		t.Fatalf("a full LRANGE gave %.80v", reply)
	}
	page := s.Call("SORT", "q", "BY", "nosort", "DESC", "LIMIT", "1", "2").Strings()
	if !slices.Equal(page, []string{bulkyJob(jobs-2, size), bulkyJob(jobs-3, size)}) {
		t.Fatalf("an unsorted page is %.10q", page)
	}
	s.Want(":0", "LREM", "q", "0", "absent")
	s.Want(fmt.Sprint(":", jobs-1), "LPOS", "q", bulkyJob(jobs-1, size))
	for n := 0; n < jobs; {
		for _, job := range s.Call("LPOP", "q", "100").Strings() {
			if job != bulkyJob(n, size) {
				t.Fatalf("job %d is %.10s", n, job)
			}
			n++
		}
	}
	s.Want(":0", "EXISTS", "q")
}

func TestADamagedChunkFailsOnlyTheCommandsThatNeedIt(t *testing.T) {
	server := daemon.Quern(t)
	fill(server.Open(), "q", 100, 1000)
	flip := func() {
		server.Stop()
		path := filepath.Join(server.Dir, "store.db")
		data, err := os.ReadFile(path)
		at := bytes.Index(data, []byte("00000099"))
		if err != nil || at < 0 {
			t.Fatalf("the last job is at %d in the store: %v", at, err)
		}
		data[at+len("00000099")] ^= 1
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		server.Start()
	}
	flip()
	s := server.Open()
	for _, command := range [][]string{{"RPOP", "q"}, {"LMOVE", "q", "p", "RIGHT", "LEFT"}, {"LREM", "q", "0", bulkyJob(1, 1000)}} {
		if reply, _ := s.Do(command...); !strings.HasPrefix(reply.Text, "ERR cannot read the list from disk") {
			t.Fatalf("%s gave %.80v", command[0], reply)
		}
	}
	s.Want(":0", "EXISTS", "p")
	s.Want(strconv.Quote(bulkyJob(0, 1000)), "LPOP", "q")
	flip()
	s = server.Open()
	s.Want(":99", "LLEN", "q")
	s.Want(strconv.Quote(bulkyJob(99, 1000)), "RPOP", "q")
}

func TestAFullMemoryRefusesOnlyWhatAddsData(t *testing.T) {
	for name, c := range map[string]struct{ log, add string }{"lists with no log": {"no", "LPUSH"}, "sets": {"yes", "SADD"}} {
		t.Run(name, func(t *testing.T) {
			s := client.Open(t, inprocess.Start(t, "--maxmemory", "1mb", "--appendonly", c.log).Addr)
			s.Want(":4", "RPUSH", "q", "a", "b", "c", "d")
			added := 0
			for ; added < 2000; added++ {
				if reply, _ := s.Do(c.add, "bulk", bulkyJob(added, 1000)); strings.HasPrefix(reply.Text, "OOM") {
					break
				}
			}
			if added < 500 || added > 1000 {
				t.Fatalf("a megabyte took %d kilobytes", added)
			}
			s.Want("-OOM command not allowed when used memory > 'maxmemory'.", "RPUSH", "q", "e")
			s.Want("-OOM command not allowed when used memory > 'maxmemory'.", "QPAUSE", "missing")
			s.Want("+OK", "QPAUSE", "q")
			s.Want("+OK", "QRESUME", "q")
			s.Want(`"a"`, "LPOP", "q")
			s.Want(`"b"`, "LMOVE", "q", "p", "LEFT", "LEFT")
			taken := s.Call("QTAKE", "1", "q", "p", "LEFT", "COUNT", "2", "LEASE", "900").Elems
			s.Want(":1", "QACK", "p", taken[0].Elems[3].Text)
			s.Want(":1", "QNACK", "p", taken[1].Elems[3].Text)
			s.Want(":1", "DEL", "bulk")
			s.Want(":2", "RPUSH", "q", "e")
		})
	}
}
