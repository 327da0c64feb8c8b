package command

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"

	"quern/internal/client"
	"quern/internal/config"
	"quern/internal/keyspace"
	"quern/internal/pubsub"
	"quern/netloop"
	"quern/shard"
)

// deafClock never rings, so a key expires only when a command looks it up.
type deafClock struct{ now atomic.Int64 }

func (c *deafClock) Now() int64            { return c.now.Load() }
func (*deafClock) At(int64, func()) func() { return func() {} }

// countingJournal gives each run a frame of its own.
type countingJournal struct{ frames atomic.Uint64 }

func (j *countingJournal) Append(int, uint64, []byte) uint64 { return j.frames.Add(1) }

// rig is an engine behind one event loop.
type rig struct {
	*Engine
	t        *testing.T
	clock    deafClock
	journal  countingJournal
	loops    *netloop.Server
	readPart func(value, part uint64, buf []byte) ([]byte, error)
}

func newRig(t *testing.T) *rig {
	r, cfg, log := &rig{t: t}, config.Default(), slog.New(slog.DiscardHandler)
	cfg.Loops, cfg.Shards = 1, 8
	ks := keyspace.New(keyspace.Options{
		Shards: cfg.Shards, Databases: cfg.Databases, Loops: 1, Clock: &r.clock, Journal: &r.journal,
		ReadPart: func(value, part uint64, buf []byte) ([]byte, error) { return r.readPart(value, part, buf) },
	})
	r.Engine = NewEngine(ks, config.NewLive(cfg), Host{Log: log})
	err := r.Start()
	if err == nil {
		r.loops, err = netloop.Start(netloop.Options{Log: log})
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := r.loops.Stop(context.Background()); err != nil {
			t.Error(err)
		}
		r.Stop()
	})
	return r
}

// send opens a connection, and sends it the commands in one write.
func (r *rig) send(commands ...string) *client.Conn {
	r.t.Helper()
	sock, err := r.loops.Pipe(func(c *netloop.Conn) netloop.Session { return r.Open(c, Peer{Trusted: true}) })
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { _ = sock.Close() })
	conn := client.New(sock)
	if _, err := conn.Write(pipeline(1, commands...)); err != nil {
		r.t.Fatal(err)
	}
	return conn
}

// expect reads a reply for each of the texts that it must contain.
func (r *rig) expect(conn *client.Conn, texts ...string) {
	r.t.Helper()
	for _, text := range texts {
		if got, err := conn.Receive(); err != nil || !strings.Contains(got.String(), text) {
			r.t.Fatalf("got %v, %v; want %s", got, err, text)
		}
	}
}

func (r *rig) block(command string) *client.Conn {
	r.t.Helper()
	before, conn := r.blocked.Load(), r.send(command)
	if err := client.Eventually(func() error {
		if r.blocked.Load() == before {
			return fmt.Errorf("%s has not blocked", command)
		}
		return nil
	}); err != nil {
		r.t.Fatal(err)
	}
	return conn
}

// farKey returns a key that is not on the shard of q.
func (r *rig) farKey() string {
	key := "far"
	for r.group.Route([]byte(key)) == r.group.Route([]byte("q")) {
		key += "r"
	}
	return key
}

// expireFullQueue leaves q expired but not yet deleted, and returns a producer that waits for room in it.
func (r *rig) expireFullQueue() *client.Conn {
	r.expect(r.send("QPOLICY SET q MAXLEN 1 DEADLETTER "+r.farKey(), "RPUSH q old", "EXPIRE q 1"), "OK", "1", "1")
	producer := r.block("QPUSH q LEFT new BLOCK 0")
	r.clock.now.Add(2000)
	return producer
}

func TestAKeyThatExpiresUnderACommandThatRunsAgainServesItsWaiters(t *testing.T) {
	for command, reply := range map[string]string{"QREDRIVE q": "0", "QINFO q": "ready"} {
		t.Run(command, func(t *testing.T) {
			r := newRig(t)
			producer := r.expireFullQueue()
			r.expect(r.send(command, "LPOP q"), reply, "new")
			r.expect(producer, "1")
		})
	}
}

func TestNothingOvertakesABlockedCommandWhoseSettlingLeavesTheLoop(t *testing.T) {
	r := newRig(t)
	next := r.block("BLMOVE {q}p " + r.farKey() + " LEFT LEFT 0")
	producer := r.expireFullQueue()

	var far shard.Set
	far.Add(r.group.Route([]byte(r.farKey())))
	busy := r.group.NewHolder()
	busy.Await(far)
	mover := r.send("BLMOVE q {q}p LEFT LEFT 0", "PING")
	_, err := producer.Receive()
	if busy.Release(); err != nil {
		t.Fatal(err)
	}
	r.expect(mover, "new", "PONG")
	r.expect(next, "new")
}

// frameSink keeps the frame that the latest message waits for.
type frameSink struct{ after uint64 }

func (s *frameSink) Deliver(m *pubsub.Message) { s.after = m.After }

func TestWhatFollowsAWriteWaitsForItsFrameWhereverTheBatchEnds(t *testing.T) {
	r, sink := newRig(t), new(frameSink)
	r.channels.Subscribe(&pubsub.Subscriber{Sink: sink}, pubsub.Channel, "news")
	d := newDriver(r.Engine, 0)
	d.run(pipeline(1, "CLIENT REPLY OFF", "LPUSH q JOB"))
	b := d.loop.run(&d.Session, pipeline(1, "PUBLISH news pushed", "CLIENT REPLY ON"), nil)
	if frame := r.journal.frames.Load(); frame == 0 || sink.after != frame || b.after != frame {
		t.Errorf("the push is in frame %d; the message waits for %d, and the reply for %d", frame, sink.after, b.after)
	}
}
