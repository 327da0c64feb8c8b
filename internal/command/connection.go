package command

import "bytes"

func connectionCommands() []command {
	const always = okGuest | okLoading | okBusy | okSubscribed | immediate | noScript
	return []command{
		{name: "ping", arity: -1, flags: okSubscribed, run: ping, syntax: "[message]", summary: "Answer PONG, or with the message."},
		{name: "echo", arity: 2, flags: okLoading, run: echo, syntax: "message", summary: "Answer with the message."},
		{name: "select", arity: 2, flags: okLoading, run: selectDB, syntax: "index", summary: "Switch to another database."},
		{name: "quit", arity: -1, flags: always, run: quit, summary: "Close the connection once its replies are sent."},
		{name: "reset", arity: 1, flags: always, run: reset, summary: "Return the connection to the state of a new one."},
	}
}

func ping(c *Call) error {
	switch {
	case len(c.args) > 2:
		return wrongArity(c.cmd)
	case c.subscriberMode():
		c.Reply.Array(2)
		c.Reply.BulkString("pong")
		c.Reply.Bulk(bytes.Join(c.args[1:], nil))
	case len(c.args) == 2:
		c.Reply.Bulk(c.Arg(1))
	default:
		c.Reply.Status("PONG")
	}
	return nil
}

func echo(c *Call) error {
	c.Reply.Bulk(c.Arg(1))
	return nil
}

func selectDB(c *Call) error {
	db, err := c.database(1)
	if err != nil {
		return err
	}
	c.DB = db
	c.Reply.OK()
	return nil
}

func quit(c *Call) error {
	c.session.quit = true
	c.Reply.OK()
	return nil
}

func reset(c *Call) error {
	s := c.session
	s.multi, s.mute = nil, 0
	s.logOut()
	s.card.relabel(func(l *labels) { l.name = "" })
	s.card.noEvict.Store(false)
	c.engine.monitors.set(s, false)
	c.engine.channels.Leave(&s.subscriber)
	c.sendPushes()
	c.dropWatches()
	c.DB, c.Reply.RESP3 = 0, false
	c.Reply.Status("RESET")
	return nil
}
