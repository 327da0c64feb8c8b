package command

import (
	"errors"

	"quern/internal/keyspace"
	"quern/internal/list"
	"quern/shard"
)

// maxTurns is how often a command goes to the back of its loop's line, for a busy
// shard, before it is posted to that shard's goroutine.
const maxTurns = 4

// dispatch handles one request, and reports false if it is still to be run.
func (x *executor) dispatch(b *batch, args [][]byte) bool {
	c := &x.call
	s := c.session
	cmd, err := x.engine.table.resolve(args)
	if err == nil {
		err = c.admit(cmd)
	}
	c.cmd, c.args, s.last = cmd, args, cmd
	switch {
	case err != nil:
		c.reject(err)
		return true
	case s.multi != nil && !cmd.is(immediate):
		c.enqueue()
		return true
	}

	var set shard.Set
	c.route(&set)
	if b.halt = x.misplaced(b, &set); b.halt != goOn {
		return false
	}
	start := len(c.Reply.Buf)
	for {
		if !x.holder.Acquire(&set) {
			b.halt = x.contended(&set)
			return false
		}
		if !x.holder.Borrows() {
			c.Tick() // it may have waited
		}
		if err = x.execute(c); err == nil {
			break
		}
		c.Reply.Buf = c.Reply.Buf[:start]
		// Though it has changed nothing itself, a key that it looked up may have expired.
		if keyspace.Retry(err) && !x.holder.Settle(&set) {
			s.owed, b.halt = set, haltBusy
			return false
		}
		if !errors.Is(err, keyspace.ErrMore) {
			if b.halt = c.conclude(err); b.halt == haltBusy || b.halt == haltCold {
				s.owed = set
				return false
			}
			break
		}
	}
	s.turns = 0
	c.Ran()
	if s.loads.Used() {
		s.loads.Reset()
	}
	if !x.holder.Settle(&s.owed) {
		b.halt, b.unsettled = haltBusy, len(c.Reply.Buf)-start
	} else if s.quit {
		b.halt = haltHangup
	}
	return true
}

// misplaced returns the halt that moves the call to the goroutine that should run it.
func (x *executor) misplaced(b *batch, set *shard.Set) halt {
	c := &x.call
	switch onLoop := x.holder.Borrows(); {
	case onLoop && (c.cmd.is(slow) || !x.borrowing && !set.Empty()):
		c.session.owed = *set
		return haltBusy
	case !onLoop && x.borrowing && b.used > 0 && !c.cmd.is(slow) && !x.holder.Holds(set):
		// A job that went on from shard to shard would get in the way of every loop,
		// and they would post more jobs: in the scaling benchmark, that never ended.
		return haltFull
	}
	return goOn
}

// contended returns the halt for a call whose shards could not be had. They are
// usually free again within a few turns, between which other connections are served.
func (x *executor) contended(set *shard.Set) halt {
	s := x.call.session
	if s.turns++; s.turns <= maxTurns && x.holder.Borrows() {
		return haltFull
	}
	s.owed = *set
	return haltBusy
}

// conclude acts on a handler's error.
func (c *Call) conclude(err error) halt {
	switch {
	case errors.Is(err, errBlocked):
		return haltParked
	case errors.Is(err, errLater):
		return haltLater
	case errors.Is(err, list.ErrSlow):
		return haltBusy
	case errors.Is(err, list.ErrCold):
		return haltCold
	}
	c.Reply.Error(err.Error())
	return goOn
}

// route adds the shards that the call's arguments declare.
func (c *Call) route(set *shard.Set) {
	e, cmd, args := c.engine, c.cmd, c.args
	switch k := &cmd.keys; {
	case cmd.is(everyShard):
		if !cmd.is(okLoading) || !e.loading.Load() {
			*set = e.group.All()
		}
	case k.last == 1 && k.count == 0:
		set.Add(c.Route(args[1]))
	default:
		k.each(args, func(i int) { set.Add(c.Route(args[i])) })
	}
}

// admit returns why the session may not run a command now.
func (c *Call) admit(cmd *command) error {
	s, e := c.session, c.engine
	switch {
	case s.parser.Guest && !cmd.is(okGuest):
		return errNoAuth
	case s.multi != nil && cmd.is(noMulti):
		return replyError("ERR Command not allowed inside a transaction")
	case c.subscriberMode() && !cmd.is(okSubscribed):
		return notWhileSubscribed(cmd)
	case e.loading.Load() && !cmd.is(okLoading):
		return errLoading
	case e.group.Stalled() && !cmd.is(okBusy):
		return errBusy
	}
	return e.refuses(cmd.flags)
}
