package e2e

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"quern/internal/client"
	"quern/internal/daemon"
)

// workload is the steps that clients repeat until the server dies.
type workload struct {
	ledger
	queues     []string // moved among at random
	processing string
	twins      []string // touched only by transactions, so that both halves stay to be seen
}

func (w *workload) lists() []string {
	return append(append([]string{w.processing}, w.queues...), w.twins...)
}

func (w *workload) push(rng *rand.Rand, conn *client.Conn) error {
	var jobs []int
	var pushes [][]string
	for range 1 + rng.IntN(8) {
		jobs = append(jobs, w.create())
		pushes = append(pushes, []string{pick(rng, "LPUSH", "RPUSH"), pick(rng, w.queues...), body(jobs[len(jobs)-1])})
	}
	replies, err := conn.Pipeline(pushes...)
	for i, r := range replies {
		if r.Kind != client.Int {
			return fmt.Errorf("a push was %w: %v", errRefused, r)
		}
		w.record(held, jobs[i])
	}
	return err
}

func (w *workload) move(rng *rand.Rand, conn *client.Conn) error {
	_, err := call(conn, randomMove(rng, w.queues), blocking(randomMove(rng, w.queues), "0.002"))
	return err
}

func (w *workload) transact(rng *rand.Rand, conn *client.Conn) error {
	pair := [2]int{w.create(), w.create()}
	_, err := call(conn, atomically(
		[]string{"RPUSH", w.twins[0], body(pair[0])}, randomMove(rng, w.queues), []string{"RPUSH", w.twins[1], body(pair[1])},
	)...)
	if err == nil {
		w.record(held, pair[:]...)
		return nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.unanswered = append(w.unanswered, pair)
	return err
}

// work is the reliable-queue pattern.
func (w *workload) work(rng *rand.Rand, conn *client.Conn) error {
	r, err := call(conn, []string{"BLMOVE", pick(rng, w.queues...), w.processing, "RIGHT", "LEFT", "0.002"})
	if err != nil || r.IsNull() {
		return err
	}
	job, err := jobOf(r.Text)
	if err != nil {
		return errors.Join(errRefused, err)
	}
	w.record(removing, job)
	if r, err = call(conn, []string{"LREM", w.processing, "1", r.Text}); err == nil && r.Int != 1 {
		return fmt.Errorf("the acknowledgement of job %d was %w: %v", job, errRefused, r)
	} else if err == nil {
		w.record(gone, job)
	}
	return err
}

func TestAKillUnderLoadLosesAndDoublesNoAcknowledgedJob(t *testing.T) {
	server := daemon.Quern(t, "--shards", fmt.Sprint(shards), "--checkpoint-size", "256kb")
	keys := spread(7)
	w := &workload{queues: keys[:4], processing: keys[4], twins: keys[5:]}
	rng := rand.New(rand.NewPCG(1, 2))
	for round := range daemon.Scale(6, 300) {
		w.runUntilKilled(t, server, rng)
		// In every other round the lists barely fit, so most of their chunks are cold.
		server.Start("--appendfsync", pick(rng, "everysec", "always", "no"), "--shards", pick(rng, "8", "8", "3", "16"),
			"--maxmemory", []string{"512kb", "0"}[round%2])
		s := server.Open()
		found := w.read(s)
		must(t, w.audit(found))
		t.Logf("round %d: %d jobs held, of %d pushed", round, len(found), len(w.fates))
		w.shorten(t, s)
		must(t, s.Close())
	}
}

func (w *workload) runUntilKilled(t *testing.T, server *daemon.Server, rng *rand.Rand) {
	t.Helper()
	var killed, failed atomic.Bool
	var connected atomic.Int32
	clients := crowd{addr: server.Addr}
	steps := []func(*rand.Rand, *client.Conn) error{w.push, w.push, w.move, w.move, w.transact, w.transact, w.work, w.work, w.work}
	seed := rng.Uint64()
	clients.add(len(steps), func(i int, conn *client.Conn) error {
		connected.Add(1)
		rng := rand.New(rand.NewPCG(seed, uint64(i)))
		for {
			if err := steps[i](rng, conn); err != nil && killed.Load() && !errors.Is(err, errRefused) {
				return nil
			} else if err != nil {
				failed.Store(true)
				return err
			}
			w.answered.Add(1)
		}
	})
	goal := w.answered.Load() + 100 + rng.Int64N(2000)
	err := client.Eventually(func() error {
		if short := goal - w.answered.Load(); (short > 0 || int(connected.Load()) < len(steps)) && !failed.Load() {
			return fmt.Errorf("the clients have stalled, %d steps short", short)
		}
		return nil
	})
	if rng.IntN(2) == 0 {
		// Whether this starts a checkpoint or finds one running, the kill falls inside one.
		_, saveErr := server.Open().Do("BGSAVE")
		err = errors.Join(err, saveErr)
	}
	killed.Store(true)
	server.Kill()
	must(t, errors.Join(clients.wait(), err))
}

// read returns every job. It reads in pages, since a server that is short of memory may refuse a whole list.
func (w *workload) read(s *client.Session) []string {
	const page = 500
	var found []string
	for _, key := range w.lists() {
		for start, length := 0, int(s.Call("LLEN", key).Int); start < length; start += page {
			found = append(found, s.Call("LRANGE", key, fmt.Sprint(start), fmt.Sprint(start+page-1)).Strings()...)
		}
	}
	return found
}

// shorten keeps the backlog bounded however many rounds there are.
func (w *workload) shorten(t *testing.T, s *client.Session) {
	t.Helper()
	const longest = 4000
	for _, key := range w.lists() {
		if excess := s.Call("LLEN", key).Int - longest; excess > 0 {
			for _, text := range s.Call("LPOP", key, fmt.Sprint(excess)).Strings() {
				job, err := jobOf(text)
				must(t, err)
				w.record(gone, job)
			}
		}
	}
}
