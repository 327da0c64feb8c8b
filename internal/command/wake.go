package command

import (
	"errors"

	"quern/internal/keyspace"
	"quern/shard"
)

// Serve implements [shard.Client]. Cold chunks are read with the shards held,
// since no later command may overtake the waiter, and so never on an event loop.
func (w *wait) Serve(h *keyspace.Holder, key int) shard.Outcome {
	x := w.session.engine.executors[h.ID()]
	tx, cold := x.tx, &x.wakingLoads
	db, loads := tx.DB, tx.Loads
	tx.DB, tx.Loads = w.db, cold
	outcome := w.try(x, key)
	for outcome == shard.Retry && cold.Pending() && !h.Borrows() {
		if outcome = shard.Served; w.waiter.Aside(func() { x.engine.keyspace.Read(cold) }) {
			outcome = w.try(x, key)
		}
	}
	if tx.DB, tx.Loads = db, loads; cold.Used() {
		cold.Reset()
	}
	return outcome
}

// try runs the blocked command again.
func (w *wait) try(x *executor, key int) shard.Outcome {
	c := &x.waking
	if !x.holder.Borrows() {
		c.Tick()
	}
	if w.Type != keyspace.TypeNone && c.Lookup(w.Keys[key]).Type() != w.Type {
		return shard.Exhausted
	}
	// A job handed to a client that has left would be lost. Its own loop sees that
	// in order with the push, as Redis does; anyone else must ask the socket.
	if conn := w.session.conn; conn.Ending() || x != w.session.loop && conn.Gone() {
		w.gone = true
		x.served(w)
		return shard.Served
	}
	c.session, c.cmd, c.args, c.ready, c.Reply = w.session, w.cmd, w.args, key, w.reply
	switch err := w.cmd.run(c); {
	case err == nil:
	case keyspace.Retry(err):
		return shard.Retry
	case !errors.Is(err, errBlocked):
		c.fail(0, err)
	case w.Picky:
		return shard.Declined
	default:
		return shard.Exhausted
	}
	w.reply, c.Reply.Buf = c.Reply, nil
	x.served(w)
	return shard.Served
}

// Timeout implements [shard.Client].
func (w *wait) Timeout(h *keyspace.Holder) {
	w.giveUp(w.Wait.Timeout)
	w.session.engine.executors[h.ID()].served(w)
}

func (w *wait) giveUp(err error) {
	if err != nil {
		w.reply.Error(err.Error())
	} else {
		w.reply.NullArray()
	}
}

func (x *executor) served(w *wait) {
	x.engine.blocked.Add(-1)
	x.woken = append(x.woken, w.session)
}

func (x *executor) wakeServed() {
	for i, s := range x.woken {
		s.wait.finish(x.tx.Frame)
		x.woken[i] = nil
	}
	x.woken = x.woken[:0]
}

func (w *wait) finish(after uint64) {
	w.after = after
	w.done.Store(true)
	w.session.conn.Wake()
}

// unblock ends a wait from any goroutine, with err or else as a timeout would.
// It reports whether the session was blocked.
func (s *Session) unblock(err error) bool {
	w := &s.wait
	if !w.waiter.Claim() {
		return false
	}
	if err == nil {
		err = w.Wait.Timeout
	}
	w.giveUp(err)
	s.engine.blocked.Add(-1)
	w.finish(0)
	return true
}
