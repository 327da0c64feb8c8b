package command

import (
	"errors"

	"quern/internal/keyspace"
	"quern/internal/list"
	"quern/shard"
)

// dispatch handles one request, and reports false if it is still to be run.
func (x *executor) dispatch(b *batch, args [][]byte, mayBorrow bool) bool {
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
	if cmd.is(slow) && x.holder.Borrows() || !mayBorrow && !set.Empty() {
		s.owed, b.halt = set, haltBusy
		return false
	}
	start := len(c.Reply.Buf)
	for {
		if !x.holder.Acquire(&set) {
			s.owed, b.halt = set, haltBusy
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
	if !set.Empty() {
		c.Ran()
	}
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
