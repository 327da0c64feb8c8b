package command

import (
	"bytes"
	"fmt"
	"log/slog"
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

// BenchmarkLoops shows how loops scale with no client taking a core: run it with -cpu 1,2.
func BenchmarkLoops(b *testing.B) {
	e := newTestEngine(b, 64)
	var loops atomic.Int32
	b.RunParallel(func(pb *testing.PB) {
		loop := int(loops.Add(1)) - 1
		d := newDriver(e, loop)
		batch := pipeline(128, fmt.Sprintf("LPUSH q%d:# JOB", loop), fmt.Sprintf("RPOP q%d:#", loop))
		for pb.Next() {
			d.run(batch)
		}
	})
}
