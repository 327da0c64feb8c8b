package command

import (
	"time"

	"quern/internal/keyspace"
	"quern/shard"
)

// chore is work on some shards for which no client waits.
type chore struct {
	engine *Engine
	shards shard.Set
	work   func(*keyspace.Tx)
}

// tidy has work done soon, with the shards held.
func (e *Engine) tidy(shards shard.Set, work func(*keyspace.Tx)) { (&chore{e, shards, work}).post() }

func (c *chore) post() { c.engine.group.Post(&c.shards, c) }

// Run implements [shard.Job].
func (c *chore) Run(h *keyspace.Holder) {
	h.Await(c.shards)
	c.work(c.engine.keyspace.Tx(h))
}

// Abort implements [shard.Job].
func (c *chore) Abort() { time.AfterFunc(100*time.Millisecond, c.post) }
