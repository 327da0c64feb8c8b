package command

import (
	"sync"
	"sync/atomic"
	"time"

	"quern/internal/config"
	"quern/internal/keyspace"
	"quern/internal/pubsub"
	"quern/internal/queue"
	"quern/internal/script"
	"quern/shard"
)

// Engine is what all sessions share.
type Engine struct {
	host      Host
	keyspace  *keyspace.Keyspace
	group     *shard.Group[keyspace.Shard]
	config    *config.Live
	table     *table
	queues    *queue.Queues
	executors []*executor // by holder id

	created       time.Time
	runID         string
	startupMemory int64
	monitors      monitors
	channels      pubsub.Hub
	scripts       *script.Engine
	running       scriptRun
	repeatLimit   int // bytes

	loading atomic.Bool
	refusal atomic.Pointer[refusal]
	// largeLoad lets one command at a time bring a lot of cold data into memory.
	largeLoad chan struct{}

	_         [64]byte
	blocked   atomic.Int64 // sessions
	admission admission
	buffers   atomic.Int64 // bytes, of all sessions
	evicting  sync.Mutex

	errors               errorCounts
	slowlog              slowlog
	callRate, peakMemory atomic.Int64
	lastWarning          atomic.Int64 // Unix seconds

	mu       sync.Mutex
	sessions map[int64]*Session
	lastID   int64
}

// refusal is why the disk cannot take changes.
type refusal struct{ writes, growth error }

// NewEngine returns an engine that answers LOADING until Start.
func NewEngine(ks *keyspace.Keyspace, live *config.Live, host Host) *Engine {
	e := &Engine{
		host: host, keyspace: ks, group: ks.Group(), config: live, table: newTable(), repeatLimit: maxRepeatedReply,
		largeLoad: make(chan struct{}, 1), sessions: map[int64]*Session{}, scripts: script.New(host.Log, redisVersion),
	}
	for i := range e.group.Len() {
		e.executors = append(e.executors, newExecutor(e, ks.Tx(e.group.Owner(i))))
	}
	for i := range live.Load().Loops {
		e.executors = append(e.executors, newExecutor(e, ks.LoopTx(i)))
	}
	e.executors = append(e.executors, newExecutor(e, ks.OwnTx()))
	e.queues = queue.New(ks, live.Load().Databases, host.Log)
	e.loading.Store(true)
	e.created, e.runID, e.startupMemory = time.Now(), newRunID(), heapMemory()
	return e
}

// Start begins serving data, once the keyspace has been recovered.
func (e *Engine) Start() error {
	tx := e.executors[0].tx // its goroutine has yet to start
	tx.Holder().Await(e.group.All())
	err := e.queues.Rebuild(tx)
	if tx.Holder().Release(); err != nil {
		return err
	}
	e.group.Start()
	e.loading.Store(false)
	return nil
}

// Stop ends the shards' goroutines, once the loops have stopped. The keyspace
// can still be checkpointed.
func (e *Engine) Stop() { e.group.Stop() }

// Stalled reports whether a script is overdue, and so may never let go of the shards.
func (e *Engine) Stalled() bool { return e.group.Stalled() }

// Refuse sets the error for every write, and for writes that add data. Nil allows them.
func (e *Engine) Refuse(writes, growth error) {
	if writes == nil && growth == nil {
		e.refusal.Store(nil)
	} else {
		e.refusal.Store(&refusal{writes, growth})
	}
}

// refuses returns why a command with these flags may not change data now.
func (e *Engine) refuses(f flags) error {
	if f&write == 0 {
		return nil
	}
	if r := e.refusal.Load(); r != nil {
		if r.writes != nil {
			return r.writes
		}
		if f&grows != 0 && r.growth != nil {
			return r.growth
		}
	}
	if f&grows != 0 {
		return e.keyspace.Full()
	}
	return nil
}

// Leftovers names any waiter, timer, lock or watch that remains. It is nil soon
// after the last client has left.
func (e *Engine) Leftovers() error {
	if n := e.blocked.Load(); n != 0 {
		return errorf("%d clients are counted as blocked", n)
	}
	return e.keyspace.Leftovers()
}
