package command

import (
	"bytes"

	"quern/internal/keyspace"
	"quern/internal/list"
	"quern/shard"
)

func transactionCommands() []command {
	const control = immediate | noScript | okLoading
	return []command{
		{name: "multi", arity: 1, flags: control | okBusy, run: multi, summary: "Start queueing commands, to be run as one."},
		{name: "exec", arity: 1, flags: control, run: exec, summary: "Run the queued commands atomically, unless a watched key has changed."},
		{name: "discard", arity: 1, flags: control | okBusy, run: discard, summary: "Drop the queued commands and all watches."},
		{
			name: "watch", arity: -2, flags: immediate | noScript, keys: allKeys, run: watch,
			syntax: "key [key ...]", summary: "Make the next EXEC fail if any of these keys changes first.",
		},
		{name: "unwatch", arity: 1, flags: noScript | okLoading | okBusy, run: unwatch, summary: "Forget all watched keys."},
	}
}

// transaction is the commands queued since MULTI.
type transaction struct {
	commands []queued
	shards   shard.Set
	flags    flags // of all its commands together
	bytes    int
	doomed   bool // a command was rejected
}

type queued struct {
	cmd  *command
	args [][]byte
}

func multi(c *Call) error {
	if c.session.multi != nil {
		return replyError("ERR MULTI calls can not be nested")
	}
	c.session.multi = new(transaction)
	c.Reply.OK()
	return nil
}

// enqueue adds the call's command to the session's transaction.
func (c *Call) enqueue() {
	t := c.session.multi
	if t.doomed {
		c.Reply.Status("QUEUED")
		return
	}
	store, args := bytes.Join(c.args, nil), make([][]byte, len(c.args))
	t.bytes += len(store) + 24*len(args) + 32
	if limit := c.engine.config.Load().QueryBufferLimit; int64(t.bytes) > limit {
		c.reject(errorf("ERR transaction exceeds client-query-buffer-limit (%d bytes)", limit))
		return
	}
	for i, arg := range c.args {
		args[i], store = store[:len(arg):len(arg)], store[len(arg):]
	}
	t.commands, t.flags = append(t.commands, queued{c.cmd, args}), t.flags|c.cmd.flags
	if c.cmd.reachesIf != nil && c.cmd.reachesIf(args) {
		t.flags |= reaches
	}
	c.route(&t.shards)
	c.Reply.Status("QUEUED")
}

// reject answers a command that will not run, which dooms any open transaction.
func (c *Call) reject(err error) {
	s := c.session
	switch {
	case c.cmd != nil && c.cmd.name == "exec":
		s.multi = nil
		c.dropWatches()
		err = execAborted(err)
	case s.multi != nil:
		s.multi.doomed, s.multi.commands = true, nil
	}
	c.exec.rejected(c.cmd, err)
	c.Reply.Error(err.Error())
}

func execAborted(err error) error {
	return errorf("EXECABORT Transaction discarded because of: %s", bytes.TrimPrefix([]byte(err.Error()), []byte("ERR ")))
}

func exec(c *Call) error {
	s := c.session
	t := s.multi
	if t == nil {
		return replyError("ERR EXEC without MULTI")
	}
	refusal := c.engine.refuses(t.flags)
	switch {
	case t.doomed:
		refusal = replyError("EXECABORT Transaction discarded because of previous errors.")
	case refusal != nil:
		refusal = execAborted(refusal)
	default:
		if err := c.prepare(t); err != nil {
			return err
		}
	}
	intact := refusal == nil && (s.watch == nil || c.Intact(s.watch))
	s.multi = nil
	if c.dropWatches(); refusal != nil {
		return refusal
	}
	if !intact {
		c.Reply.NullArray()
		return nil
	}
	if t.flags&slow != 0 {
		c.Publish() // as before a script: see runScript
	}
	start, unanswered := len(c.Reply.Buf), false
	c.Reply.Array(len(t.commands))
	for _, q := range t.commands {
		c.invoke(q.cmd, q.args)
		// A transaction cannot stop half way, so it runs on for a client that has been closed.
		if size := len(c.Reply.Buf) - start; unanswered || size > batchBytes && !s.admitReply(size) {
			c.Reply.Buf, unanswered, s.quit = c.Reply.Buf[:start], true, true
		}
	}
	if c.exec.held != nil {
		c.Publish() // there may be no shard whose release would send the messages
	}
	return nil
}

// prepare gathers all that a transaction needs, since it cannot start again.
func (c *Call) prepare(t *transaction) error {
	set := t.shards
	if t.flags&reaches != 0 && !c.engine.loading.Load() {
		set = c.engine.group.All()
	}
	if w := c.session.watch; w != nil {
		set.Merge(w.Shards())
	}
	if c.Holder().Borrows() && (t.flags&slow != 0 || len(t.commands) > longWork || !set.Empty() && !c.engine.config.Load().Borrow) {
		return list.ErrSlow
	}
	if err := c.need(&set); err != nil {
		return err
	}
	return c.foresee(t)
}

// foresee has the cold chunks read that each command would need if it ran first.
// What that misses is read with the shards held, so never on an event loop.
func (c *Call) foresee(t *transaction) error {
	if !c.engine.keyspace.Spilled() {
		return nil
	}
	db, cold := c.DB, t.flags&(everyShard|reaches) != 0
	for _, q := range t.commands {
		cold = cold || q.cmd.name == "select"
		q.cmd.keys.each(q.args, func(i int) { cold = cold || c.Lookup(q.args[i]).AsList().Cold() })
	}
	if !cold {
		return nil
	}
	if c.Holder().Borrows() {
		return list.ErrSlow
	}
	probe := *c
	probe.nested = true
	for _, q := range t.commands {
		if g := q.cmd.group; g == "list" || g == "queue" || q.cmd.name == "select" {
			probe.cmd, probe.args, probe.Reply.Buf = q.cmd, q.args, nil
			c.Probe(func() { _ = q.cmd.run(&probe) }) // its needs are in Loads, and any error will recur
		}
	}
	if c.DB = db; c.Loads.Pending() {
		return list.ErrCold
	}
	return nil
}

func discard(c *Call) error {
	if c.session.multi == nil {
		return replyError("ERR DISCARD without MULTI")
	}
	c.session.multi = nil
	return unwatch(c)
}

func watch(c *Call) error {
	s := c.session
	if s.multi != nil {
		return replyError("ERR WATCH inside MULTI is not allowed")
	}
	if s.watch == nil {
		s.watch = new(keyspace.Watch)
	}
	if s.watch.Len()+len(c.args) > maxWatched {
		return errorf("ERR a client may watch at most %d keys", maxWatched)
	}
	for _, key := range c.args[1:] {
		c.Watch(s.watch, key)
	}
	c.Reply.OK()
	return nil
}

const maxWatched = 1 << 20

func unwatch(c *Call) error {
	c.dropWatches()
	c.Reply.OK()
	return nil
}

// dropWatches forgets the session's watches. It needs no shard: what is not held
// is tidied up by a job.
func (c *Call) dropWatches() {
	w := c.session.watch
	if w == nil {
		return
	}
	if c.session.watch = nil; c.Holder().Holds(w.Shards()) {
		c.Unwatch(w)
	} else {
		c.engine.tidy(*w.Shards(), func(tx *keyspace.Tx) { tx.Unwatch(w) })
	}
}
