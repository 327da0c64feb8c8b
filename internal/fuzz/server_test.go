package fuzz

import (
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"quern/internal/client"
	"quern/internal/command"
	"quern/internal/config"
	"quern/internal/keyspace"
)

const (
	databases = 2
	maxString = 1 << 16
)

// stage is what all the inputs of a target share.
type stage struct {
	config config.Config
	line   *line
}

func newStage(f *testing.F) *stage {
	cfg := config.Default()
	cfg.Loops, cfg.Shards, cfg.Databases = 1, 4, databases
	cfg.ProtoMaxBulkLen, cfg.NormalOutput.Hard, cfg.MaxMemory = maxString, 4<<20, 64<<20
	cfg.BusyReplyThreshold = 0
	return &stage{config: cfg, line: newLine(f)}
}

// server is an engine and its disk, for the length of one input.
type server struct {
	*stage
	tb       testing.TB
	disk     *disk
	clock    clock
	keyspace *keyspace.Keyspace
	engine   *command.Engine // nil while stopped

	clients [3]*session
	current int
	heard   []string   // the strings of the latest reply that had any
	history [][]string // of steps
}

// start recovers from a disk. The caller defers close, whether or not that fails.
func (st *stage) start(tb testing.TB, d *disk) (*server, error) {
	s := &server{stage: st, tb: tb, disk: d}
	return s, s.recover()
}

func (s *server) recover() error {
	s.clock.alarms = map[*func()]int64{}
	s.keyspace = keyspace.New(keyspace.Options{
		Shards: s.config.Shards, Databases: databases, Loops: 1, Clock: &s.clock, Journal: s.disk, ReadPart: s.disk.readPart,
	})
	s.keyspace.SetMaxMemory(s.config.MaxMemory)
	engine := command.NewEngine(s.keyspace, config.NewLive(s.config), command.Host{Log: slog.New(slog.DiscardHandler)})
	err := s.disk.recover(s.keyspace)
	if err == nil {
		err = engine.Start()
	}
	if err == nil {
		s.engine = engine
		s.skip(0)
	}
	return err
}

// close ends the engine, unless a failure may have left its shards held.
func (s *server) close() {
	if cause := recover(); cause != nil {
		s.tb.Log(s.script())
		panic(cause)
	}
	if s.engine != nil && !s.tb.Failed() {
		s.hangUpAll()
		s.engine.Stop()
	}
}

func (s *server) fail(format string, args ...any) {
	s.tb.Helper()
	s.tb.Fatalf("%s\nafter:\n%s", fmt.Sprintf(format, args...), s.script())
}

func (s *server) eventually(check func() error) {
	s.tb.Helper()
	if err := client.Eventually(check); err != nil {
		s.fail("%v", err)
	}
}

func (s *server) skip(millis int64) {
	s.clock.ahead.Add(millis)
	s.eventually(s.clock.ring)
}

func (s *server) hangUpAll() {
	for i, c := range s.clients {
		if s.clients[i] = nil; c != nil {
			s.hangUp(c)
		}
	}
	if s.line.conn.Ending() {
		_ = s.line.peer.Close()
		s.line.dial(s.tb)
	}
}

// restart checks that clients leave nothing behind, and that recovery gives back what they could see.
func (s *server) restart() {
	s.hangUpAll()
	s.skip(0)
	s.eventually(s.engine.Leftovers)
	runs := s.disk.runs()
	before := s.dump()
	s.engine.Stop()
	s.engine = nil
	if err := s.recover(); err != nil {
		s.fail("%v", err)
	}
	after := s.dump()
	if s.disk.runs() != runs { // a timer was late, so the dumps may differ
		return
	}
	for _, facts := range []map[string]client.Reply{before, after} {
		for question := range facts {
			if !reflect.DeepEqual(before[question], after[question]) {
				s.fail("%q was %.600v, and after a restart is %.600v", question, before[question], after[question])
			}
		}
	}
}

// dump returns all that should outlast a restart, by the command that shows it.
func (s *server) dump() map[string]client.Reply {
	c := s.connect()
	facts := map[string]client.Reply{}
	for db := range databases {
		note := func(args ...string) client.Reply {
			r := s.ask(c, args...)
			if r.Kind != client.Array || len(r.Elems) > 0 {
				facts[strconv.Itoa(db)+" "+strings.Join(args, " ")] = r
			}
			return r
		}
		s.ask(c, "SELECT", strconv.Itoa(db))
		for _, key := range s.ask(c, "KEYS", "*").Strings() {
			note("PEXPIRETIME", key)
			switch note("TYPE", key).Text {
			case "string":
				note("STRLEN", key)
				note("GETRANGE", key, "0", strconv.Itoa(maxString))
			case "list":
				note("LRANGE", key, "0", "-1")
			case "set":
				note("SORT", key, "ALPHA")
			case "hash":
				facts[strconv.Itoa(db)+" HGETALL "+key] = sortedPairs(s.ask(c, "HGETALL", key))
			case "zset":
				note("ZRANGE", key, "0", "-1", "WITHSCORES")
			case "stream":
				note("XINFO", "STREAM", key, "FULL", "COUNT", "0")
			}
		}
		note("QPOLICY", "LIST")
		for _, key := range s.ask(c, "QLIST", "0", "COUNT", "10000", "SOURCES").Elems[1].Strings() {
			info := s.ask(c, "QINFO", key)
			for _, name := range []string{"inflight", "delayed", "paused"} {
				if n := field(info, name); n.Int != 0 {
					facts[strconv.Itoa(db)+" QINFO "+key+" "+name] = n
					note("QPEEK", key, "INFLIGHT", "COUNT", "1000")
					note("QPEEK", key, "DELAYED", "COUNT", "1000")
				}
			}
		}
	}
	s.hangUp(c)
	return facts
}

func sortedPairs(r client.Reply) client.Reply {
	pairs := slices.SortedFunc(slices.Chunk(r.Elems, 2), func(a, b []client.Reply) int { return strings.Compare(a[0].Text, b[0].Text) })
	r.Elems = slices.Concat(pairs...)
	return r
}

// field looks a name up in a reply of names and values.
func field(r client.Reply, name string) client.Reply {
	for pair := range slices.Chunk(r.Elems, 2) {
		if pair[0].Text == name {
			return pair[1]
		}
	}
	return client.Reply{}
}
