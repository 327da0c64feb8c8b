package e2e

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"quern/internal/client"
	"quern/internal/daemon"
)

const workerCount = 4

// factory is a producer and workers, around one queue whose policy is all that protects its jobs.
type factory struct {
	deliveries
	addr, queue string
	processing  []string // one for each worker
	batch       int
	began       time.Time

	pushed      atomic.Int64 // and answered
	workerKills atomic.Int64
	held        [workerCount][]heldJob // by workers that have fallen behind; it outlasts the server
}

// heldJob is a delivery and the command that acknowledges it.
type heldJob struct {
	delivery
	ack []string
}

var errWorkerKilled = errors.New("the worker was killed")

// produce pushes a batch, and counts it in the same transaction, so that it can resume after a kill.
func (f *factory) produce(_ *rand.Rand, conn *client.Conn) error {
	r, err := call(conn, atomically([]string{"INCRBY", "pushed", "0"}, []string{"LLEN", f.queue})...)
	if err != nil {
		return err
	}
	from := int(r.Elems[0].Int)
	to := min(from+4*f.batch, len(f.jobs))
	if int64(from) < f.pushed.Load() {
		return fmt.Errorf("%w: of %d answered pushes, %d are left", errRefused, f.pushed.Load(), from)
	}
	if from == to || int(r.Elems[1].Int) > 20*f.batch {
		_, err = call(conn, []string{"BLPOP", "idle", "0.002"})
		return err
	}
	_, err = call(conn, atomically(
		[]string{"QPUSH", f.queue, "LEFT", strconv.Itoa(from), "DELAY", "0.02"},
		append([]string{"LPUSH", f.queue}, numbers(from+1, to)...), []string{"SET", "pushed", strconv.Itoa(to)},
	)...)
	if err == nil {
		f.pushed.Store(int64(to))
	}
	return err
}

// takeBatch takes jobs with QTAKE, or for an odd worker, as one that knows only Redis would.
func (f *factory) takeBatch(worker int, conn *client.Conn) (jobs []heldJob, err error) {
	processing := f.processing[worker]
	takes := [][]string{{"QTAKE", "1", f.queue, processing, "RIGHT", "COUNT", strconv.Itoa(f.batch), "BLOCK", "0.01"}}
	if worker%2 == 1 {
		move := []string{"LMOVE", f.queue, processing, "RIGHT", "LEFT"}
		takes = append([][]string{blocking(move, "0.01")}, slices.Repeat([][]string{move}, f.batch-1)...)
	}
	asked := time.Since(f.began)
	replies, err := conn.Pipeline(takes...)
	got := time.Since(f.began)
	hold := func(text string, number int64, ack ...string) {
		job, broken := strconv.Atoi(text)
		if jobs = append(jobs, heldJob{delivery{job, int(number), asked, got}, ack}); broken == nil {
			broken = f.take(jobs[len(jobs)-1].delivery)
		}
		if broken != nil {
			err = errors.Join(err, errRefused, broken)
		}
	}
	for _, r := range replies {
		if r.Kind == client.Bulk || r.Kind == client.Error {
			hold(r.Text, 0, "LREM", processing, "-1", r.Text)
		}
		for _, e := range r.Elems {
			hold(e.Elems[1].Text, e.Elems[2].Int, "QACK", processing, e.Elems[3].Text)
		}
	}
	return jobs, err
}

func (f *factory) work(worker int, rng *rand.Rand, conn *client.Conn) error {
	jobs, err := f.takeBatch(worker, conn)
	if err != nil || len(jobs) == 0 {
		return err
	}
	var fate error
	switch late := &f.held[worker]; {
	case rng.IntN(20) == 0:
		jobs, fate = jobs[:rng.IntN(len(jobs))], errWorkerKilled
	case len(*late) == 0 && rng.IntN(10) == 0:
		*late, jobs = jobs, nil
	case len(*late) > 0 && time.Since(f.began) > (*late)[0].asked+leaseTime:
		*late, jobs = nil, append(jobs, *late...)
	}
	var acks, nacks [][]string
	var finished []delivery
	for _, j := range jobs {
		if !poison(j.job) {
			acks, finished = append(acks, j.ack), append(finished, j.delivery)
		} else if j.ack[0] == "QACK" {
			f.giveBack(j.delivery)
			nacks = append(nacks, []string{"QNACK", j.ack[1], j.ack[2], "DELAY", pick(rng, "0", "0.01")})
		}
	}
	replies, err := conn.Pipeline(append(acks, nacks...)...)
	for i, d := range finished {
		if i >= len(replies) {
			f.noAnswer(d)
		} else if broken := f.answer(d, replies[i].Int == 1); broken != nil || replies[i].Kind != client.Int {
			return fmt.Errorf("an acknowledgement was %w (%v): %w", errRefused, replies[i], broken)
		}
	}
	if err != nil {
		return err
	}
	return fate
}

// repeat runs a step until the server is killed. A killed worker is followed by another.
func (f *factory) repeat(killed *atomic.Bool, step func(*client.Conn) error) error {
	for {
		conn, err := client.Dial(f.addr)
		if err == nil {
			for err == nil {
				err = step(conn)
			}
			_ = conn.Close()
		}
		switch {
		case errors.Is(err, errWorkerKilled):
			f.workerKills.Add(1)
		case killed.Load() && !errors.Is(err, errRefused):
			return nil
		default:
			return err
		}
	}
}

// heldOnce checks that, at one moment, no job is in two places.
func (f *factory) heldOnce(conn *client.Conn) error {
	all, err := contents(conn, append([]string{f.queue, f.queue + ":dead"}, f.processing...))
	slices.Sort(all)
	return errors.Join(err, sameElements(all, slices.Compact(slices.Clone(all))))
}

// runUntilKilled kills the server once goal jobs are acknowledged, or none is left, which it reports.
func (f *factory) runUntilKilled(t *testing.T, server *daemon.Server, rng *rand.Rand, goal int) (drained bool) {
	t.Helper()
	var killed atomic.Bool
	ended := make(chan error, workerCount+1)
	for i := range cap(ended) {
		rng := rand.New(rand.NewPCG(rng.Uint64(), 0))
		go func() {
			ended <- f.repeat(&killed, func(conn *client.Conn) error {
				if i == workerCount {
					return f.produce(rng, conn)
				}
				return f.work(i, rng, conn)
			})
		}()
	}
	s := server.Open()
	err := client.Eventually(func() error {
		r := s.Batch([]string{"INCRBY", "pushed", "0"}, []string{"QINFO", f.queue})
		left := fields(r[1], "ready", "inflight", "delayed")
		if drained = int(r[0].Int) == len(f.jobs) && strings.Count(left, "=:0") == 3; drained || f.progress() >= goal || len(ended) > 0 {
			return nil
		}
		return fmt.Errorf("the workers have stalled, with%s", left)
	})
	if err = errors.Join(err, f.heldOnce(s.Conn)); rng.IntN(2) == 0 {
		err = errors.Join(err, s.Send("BGSAVE"))
	}
	s.Readable(time.Duration(rng.IntN(3000)) * time.Microsecond) // so that the kill falls anywhere
	killed.Store(true)
	server.Kill()
	for range cap(ended) {
		err = errors.Join(err, <-ended)
	}
	must(t, errors.Join(err, s.Close()))
	return drained
}

func TestEveryJobEndsAcknowledgedOrDeadThoughWorkersAndTheServerAreKilled(t *testing.T) {
	server := daemon.Quern(t, "--shards", fmt.Sprint(shards), "--checkpoint-size", "1mb")
	total, kills, keys := daemon.Scale(6000, 1_000_000), daemon.Scale(6, 100), spread(1+workerCount)
	f := &factory{addr: server.Addr, queue: keys[0], processing: keys[1:], batch: daemon.Scale(10, 100), began: time.Now()}
	f.jobs = make([]jobHistory, total)
	server.Open().Call("QPOLICY", "SET", f.queue, "LEASE", fmt.Sprint(leaseTime.Seconds()), "MAXDELIVERIES", "4")

	rng, rounds := rand.New(rand.NewPCG(3, 4)), 0
	for drained := false; !drained; rounds++ {
		drained = f.runUntilKilled(t, server, rng, f.progress()+1+rng.IntN(2*total/kills))
		server.Start("--appendfsync", pick(rng, "everysec", "always", "no"), "--shards", pick(rng, "8", "8", "3", "16"))
	}

	s := server.Open()
	left, err := contents(s.Conn, keys)
	must(t, errors.Join(err, sameElements(left, nil)))
	var dead []int
	for _, text := range s.Call("LRANGE", f.queue+":dead", "0", "-1").Strings() {
		job, err := strconv.Atoi(text)
		must(t, err)
		dead = append(dead, job)
	}
	must(t, f.audit(dead))
	t.Logf("%d jobs in %d deliveries: %d acknowledged, %d more as the server died, %d dead; %d late acknowledgements refused; "+
		"%d kills of the server and %d of workers", total, f.taken, f.acked, total-f.acked-len(dead), len(dead), f.late, rounds, f.workerKills.Load())
}

func TestAReceiptDoesNotRepeatWhenTheTailOfTheLogIsLost(t *testing.T) {
	server, synced := daemon.Quern(t), t.TempDir()
	take := func() string {
		job := server.Open().Call("QTAKE", "1", "queue", "processing", "LEFT", "LEASE", "900").Elems[0]
		if job.Elems[2].Int != 1 {
			t.Fatalf("got %v, want a first delivery", job)
		}
		return job.Elems[3].Text
	}
	server.Open().Call("RPUSH", "queue", "job")
	server.Kill()
	must(t, os.CopyFS(synced, os.DirFS(server.Dir)))
	server.Start()
	lost := take()
	server.Kill()

	// A power cut leaves the directory as it was when it was last synced.
	must(t, errors.Join(os.RemoveAll(server.Dir), os.CopyFS(server.Dir, os.DirFS(synced))))
	server.Start()
	live, s := take(), server.Open()
	for _, command := range []string{"QTOUCH", "QNACK", "QACK"} {
		s.Want(":0", command, "processing", lost)
	}
	s.Want(":1", "QACK", "processing", live)
}
