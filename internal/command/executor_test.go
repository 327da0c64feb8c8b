package command

import (
	"bytes"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"quern/internal/config"
	"quern/internal/keyspace"
	"quern/resp"
	"quern/shard"
)

// discardJournal makes commands encode their effects, and keeps none.
type discardJournal struct{}

func (discardJournal) Append(int, uint64, []byte) uint64 { return 0 }

func newTestEngine(tb testing.TB, loops int) *Engine {
	cfg := config.Default()
	cfg.Loops, cfg.Shards = loops, 8
	ks := keyspace.New(keyspace.Options{
		Shards: cfg.Shards, Databases: cfg.Databases, Loops: loops, Clock: shard.SystemClock{}, Journal: discardJournal{},
	})
	e := NewEngine(ks, config.NewLive(cfg), Host{Log: slog.New(slog.DiscardHandler)})
	if err := e.Start(); err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(e.Stop)
	return e
}

// driver runs batches as an event loop would, with no connection.
type driver struct {
	Session
	out []byte
}

func newDriver(e *Engine, loop int) *driver {
	return &driver{Session: Session{engine: e, loop: e.executors[e.group.Len()+loop]}}
}

func (d *driver) run(in []byte) []byte {
	for d.out = d.out[:0]; len(in) > 0; {
		b := d.loop.run(&d.Session, in, d.out)
		in, d.out = in[b.used:], b.out
	}
	return d.out
}

// pipeline encodes n rounds of the commands, in which # is the round and JOB is 100 bytes.
func pipeline(n int, commands ...string) []byte {
	var w resp.Writer
	for i := range n {
		for _, line := range commands {
			args := strings.Fields(strings.NewReplacer("#", fmt.Sprint(i), "JOB", strings.Repeat("x", 100)).Replace(line))
			w.Array(len(args))
			for _, arg := range args {
				w.BulkString(arg)
			}
		}
	}
	return w.Buf
}

func TestASteadyPushAndPopAllocateNothing(t *testing.T) {
	for name, backlog := range map[string]int{"empty": 0, "short": 5, "long": 5000} {
		d := newDriver(newTestEngine(t, 1), 0)
		d.run(pipeline(backlog, "LPUSH q JOB"))
		batch := pipeline(1, "LPUSH q JOB", "RPOP q")
		if n := testing.AllocsPerRun(5000, func() { d.run(batch) }); n != 0 || !bytes.HasSuffix(d.out, []byte("xx\r\n")) {
			t.Errorf("%s queue: %v allocations, and the reply %.30q", name, n, d.out)
		}
	}
}

func BenchmarkBatch(b *testing.B) {
	const depth = 128
	for _, c := range []struct {
		name         string
		setup, batch []byte
	}{
		{"push+pop", pipeline(1000, "LPUSH q JOB"), pipeline(depth, "LPUSH q JOB", "RPOP q")},
		{"many-keys", pipeline(depth, "LPUSH q# JOB"), pipeline(depth, "LPUSH q# JOB", "RPOP q#")},
		{"cycle", nil, pipeline(depth, "LPUSH q JOB", "BLMOVE q p RIGHT LEFT 0", "LREM p 1 JOB")},
		{
			"deep-leased-cycle", pipeline(1, "QPOLICY SET q LEASE 60"),
			slices.Concat(pipeline(depth, "LPUSH q #JOB"), pipeline(depth, "BLMOVE q p RIGHT LEFT 0"), pipeline(depth, "LREM p -1 #JOB")),
		},
		{"leased-cycle", pipeline(1, "QPOLICY SET q LEASE 60"), pipeline(depth, "LPUSH q JOB", "BLMOVE q p RIGHT LEFT 0", "LREM p 1 JOB")},
	} {
		b.Run(c.name, func(b *testing.B) {
			d := newDriver(newTestEngine(b, 1), 0)
			d.run(c.setup)
			b.ReportAllocs()
			for b.Loop() {
				d.run(c.batch)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*depth), "ns/job")
		})
	}
}

// BenchmarkLoops shows what loops cost each other, with no client and no log: run it with -cpu 1,2.
// Each pipeline pushes 64 jobs and pops them, in runs of some length on one of 1,000 queues.
func BenchmarkLoops(b *testing.B) {
	for _, c := range []struct {
		name         string
		shared       bool
		backlog, run int
	}{
		{"own", false, 1, 1}, {"own-emptied", false, 0, 1},
		{"shared", true, 1, 1}, {"shared-emptied", true, 0, 1}, {"shared-in-runs", true, 1, 16},
	} {
		b.Run(c.name, func(b *testing.B) {
			e := newTestEngine(b, runtime.GOMAXPROCS(0))
			batches := make([][][]byte, runtime.GOMAXPROCS(0))
			for loop := range batches {
				prefix := fmt.Sprint("queue:", loop, ":")
				if c.shared {
					prefix = "queue:"
				}
				if loop == 0 || !c.shared {
					newDriver(e, loop).run(bytes.Repeat(pipeline(1000, "LPUSH "+prefix+"# JOB"), c.backlog))
				}
				for range 64 {
					var pushes, pops []byte
					for range 64 / c.run {
						key := fmt.Sprint(prefix, rand.IntN(1000))
						pushes = append(pushes, pipeline(c.run, "LPUSH "+key+" JOB")...)
						pops = append(pops, pipeline(c.run, "RPOP "+key)...)
					}
					batches[loop] = append(batches[loop], append(pushes, pops...))
				}
			}
			var loops atomic.Int32
			b.ResetTimer()
			b.RunParallel(func(pb *testing.PB) {
				loop := int(loops.Add(1)) - 1
				for d, i := newDriver(e, loop), 0; pb.Next(); i++ {
					d.run(batches[loop][i%64])
				}
			})
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*128), "ns/command")
		})
	}
}
