package durable_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"quern/internal/client"
	"quern/internal/command"
	"quern/internal/config"
	"quern/internal/disk/fake"
	"quern/internal/durable"
	"quern/internal/keyspace"
	"quern/internal/wal"
	"quern/netloop"
)

// node is a server's real parts, on a fake disk and a clock that stands still, with one client.
type node struct {
	*client.Conn
	db        *durable.DB
	clock     clock
	coldReads atomic.Int64
	undo      []func() error
}

type nodeOptions struct {
	now       int64
	shards    int
	fsync     wal.Fsync
	maxMemory int64
	wrap      func(durable.State) durable.State
}

// start recovers a directory. Even if it fails, the node must be stopped.
func (n *node) start(t *testing.T, dir *fake.Dir, opts nodeOptions) error {
	cfg, _, err := config.Load([]string{"--loops", "1", "--shards", strconv.Itoa(opts.shards), "--databases", strconv.Itoa(databases)}, nil, nil)
	if err != nil {
		return err
	}
	var loops *netloop.Server
	var engine *command.Engine
	log := slog.New(slog.DiscardHandler)
	n.db, err = durable.OpenFake(t, durable.Options{
		Settings: durable.Settings{Fsync: opts.fsync, CheckpointSize: 400 << 10, CheckpointAge: time.Hour},
		Lanes:    keyspace.Lanes(cfg.Loops, cfg.Shards), Logger: log,
		Release: func() { loops.Release() },
		Refuse:  func(writes, growth error) { engine.Refuse(writes, growth) },
		Fatal:   func(err error) { t.Error(err) },
	}, dir)
	if err != nil {
		return err
	}
	n.undo = append(n.undo, func() error { return n.db.Close(false) })

	n.clock.set(opts.now)
	ks := keyspace.New(keyspace.Options{
		Shards: cfg.Shards, Databases: cfg.Databases, Loops: cfg.Loops, Clock: &n.clock, Journal: n.db.Log(),
		ReadPart: func(value, part uint64, buf []byte) ([]byte, error) {
			n.coldReads.Add(1)
			return n.db.ReadPart(value, part, buf)
		},
	})
	ks.SetMaxMemory(opts.maxMemory)
	engine = command.NewEngine(ks, config.NewLive(cfg), command.Host{Log: log})
	n.undo = append(n.undo, func() error { engine.Stop(); return nil })
	if loops, err = netloop.Start(netloop.Options{Gate: n.db.Log()}); err != nil {
		return err
	}
	n.undo = append(n.undo, func() error { return loops.Stop(t.Context()) })

	state := durable.Keyspace(ks)
	if opts.wrap != nil {
		state = opts.wrap(state)
	}
	if err := n.db.Recover(t.Context(), state); err != nil {
		return err
	}
	if err := engine.Start(); err != nil {
		return err
	}
	var spilling sync.WaitGroup
	ctx, cancel := context.WithCancel(t.Context())
	spilling.Go(func() { ks.Spill(ctx, n.db.Save) })
	n.undo = append(n.undo, func() error { cancel(); spilling.Wait(); return nil })

	pipe, err := loops.Pipe(func(c *netloop.Conn) netloop.Session { return engine.Open(c, command.Peer{Trusted: true}) })
	if err != nil {
		return err
	}
	n.Conn, n.undo = client.New(pipe), append(n.undo, pipe.Close)
	return nil
}

func (n *node) stop() (err error) {
	for _, undo := range slices.Backward(n.undo) {
		err = errors.Join(err, undo())
	}
	return err
}

// ask pipelines commands, none of which may fail.
func ask(c *client.Conn, commands ...[]string) ([]client.Reply, error) {
	replies, err := c.Pipeline(commands...)
	failed := func(r client.Reply) bool { return r.Kind == client.Error }
	for i, r := range replies {
		if failed(r) || slices.ContainsFunc(r.Elems, failed) {
			return nil, fmt.Errorf("%.20q: %.400v", commands[i], r)
		}
	}
	return replies, err
}

// clock implements shard.Clock. It rings every alarm whenever it is set, since an alarm may ring early.
type clock struct {
	now    atomic.Int64
	alarms sync.Map // of *func()
}

func (c *clock) Now() int64 { return c.now.Load() }

func (c *clock) At(when int64, ring func()) (cancel func()) {
	if c.alarms.Store(&ring, nil); when <= c.Now() {
		ring()
	}
	return func() { c.alarms.Delete(&ring) }
}

func (c *clock) set(now int64) {
	c.now.Store(now)
	for ring := range c.alarms.Range {
		(*ring.(*func()))()
	}
}
