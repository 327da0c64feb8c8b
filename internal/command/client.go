package command

import (
	"bytes"
	"slices"
)

func clientCommands() []command {
	const own, others = noScript | okLoading, noScript | okLoading | admin
	return []command{{name: "client", arity: -2, summary: "Look at connections, and manage them.", subs: []command{
		{name: "id", arity: 2, flags: own, run: clientID, summary: "Give this connection's number."},
		{name: "info", arity: 2, flags: own, run: clientInfo, summary: "Describe this connection."},
		{name: "list", arity: -2, flags: others | slow, run: clientList, syntax: "[TYPE NORMAL|PUBSUB] [ID id [id ...]]", summary: "Describe the open connections."},
		{name: "getname", arity: 2, flags: own, run: clientGetName, summary: "Give this connection's name."},
		{name: "setname", arity: 3, flags: own, run: clientSetName, syntax: "name", summary: "Name this connection."},
		{name: "setinfo", arity: 4, flags: own, run: clientSetInfo, syntax: "LIB-NAME|LIB-VER value", summary: "Say which library this connection uses."},
		{
			name: "kill", arity: -3, flags: others, run: clientKill,
			syntax:  "[ID id] [ADDR ip:port] [LADDR ip:port] [TYPE NORMAL|PUBSUB] [USER username] [SKIPME YES|NO]",
			summary: "Close the connections that match every filter.",
		},
		{name: "unblock", arity: -3, flags: others, run: clientUnblock, syntax: "id [TIMEOUT|ERROR]", summary: "End another connection's wait."},
		{name: "reply", arity: 3, flags: own | noMulti, run: clientReply, syntax: "ON|OFF|SKIP", summary: "Turn this connection's replies on or off."},
		{name: "no-evict", arity: 3, flags: others, run: clientNoEvict, syntax: "ON|OFF", summary: "Spare this connection when `maxmemory-clients` is passed."},
	}}}
}

const (
	maxLabel                 = 4096
	errClientName replyError = "ERR Client names cannot contain spaces, newlines or special characters, or pass 4096 bytes."
)

// validLabel reports whether text can be a field of CLIENT LIST.
func validLabel(text []byte) bool {
	return len(text) <= maxLabel && !bytes.ContainsFunc(text, func(r rune) bool { return r < '!' || r > '~' })
}

func clientID(c *Call) error {
	c.Reply.Int64(c.session.id)
	return nil
}

func clientInfo(c *Call) error { return c.replyClients([]*Session{c.session}) }

func (c *Call) replyClients(sessions []*Session) error {
	c.sign(false)
	var text []byte
	for _, s := range sessions {
		if err := c.repeatRoom(len(text)); err != nil {
			return err
		}
		text = s.describe(text, c.Now)
	}
	c.Reply.Text(string(text))
	return nil
}

// A clientFilter reports whether a session is one that a command means.
type clientFilter func(*Session) bool

func (e *Engine) matching(filters ...clientFilter) []*Session {
	return slices.DeleteFunc(e.clients(), func(s *Session) bool {
		return slices.ContainsFunc(filters, func(matches clientFilter) bool { return !matches(s) })
	})
}

func clientType(name []byte) (clientFilter, error) {
	switch {
	case is(name, "normal"):
		return func(s *Session) bool { return !s.subscribed() }, nil
	case is(name, "pubsub"):
		return (*Session).subscribed, nil
	case is(name, "master"), is(name, "replica"), is(name, "slave"):
		return func(*Session) bool { return false }, nil
	}
	return nil, errorf("ERR Unknown client type '%s'", clip(name, 128))
}

func (e *Engine) client(id int) *Session {
	e.mu.Lock()
	defer e.mu.Unlock()
	if s := e.sessions[int64(id)]; s != nil && !s.card.departed.Load() {
		return s
	}
	return nil
}

func clientList(c *Call) error {
	switch {
	case len(c.args) == 2:
		return c.replyClients(c.engine.clients())
	case len(c.args) == 4 && is(c.Arg(2), "type"):
		filter, err := clientType(c.Arg(3))
		if err != nil {
			return err
		}
		return c.replyClients(c.engine.matching(filter))
	case len(c.args) == 3 || !is(c.Arg(2), "id"):
		return errSyntax
	}
	var sessions []*Session
	for i := 3; i < len(c.args); i++ {
		id, err := c.Int(i)
		if err != nil {
			return replyError("ERR Invalid client ID")
		}
		if s := c.engine.client(id); s != nil {
			sessions = append(sessions, s)
		}
	}
	return c.replyClients(sessions)
}

func clientGetName(c *Call) error {
	c.Reply.TextOrNull(c.session.card.labels().name)
	return nil
}

func clientSetName(c *Call) error {
	if !validLabel(c.Arg(2)) {
		return errClientName
	}
	c.session.card.relabel(func(l *labels) { l.name = string(c.Arg(2)) })
	c.Reply.OK()
	return nil
}

func clientSetInfo(c *Call) error {
	switch field, value := c.Arg(2), c.Arg(3); {
	case !is(field, "lib-name") && !is(field, "lib-ver"):
		return errorf("ERR Unrecognized option '%s'", clip(field, 128))
	case !validLabel(value):
		return errorf("ERR %s cannot contain spaces, newlines or special characters.", field)
	case is(field, "lib-name"):
		c.session.card.relabel(func(l *labels) { l.library = string(value) })
	default:
		c.session.card.relabel(func(l *labels) { l.version = string(value) })
	}
	c.Reply.OK()
	return nil
}

func clientKill(c *Call) error {
	if len(c.args) == 3 { // the old form, which takes an address
		if c.kill(func(s *Session) bool { return s.peer.Addr == string(c.Arg(2)) }) == 0 {
			return replyError("ERR No such client")
		}
		c.Reply.OK()
		return nil
	}
	var filters []clientFilter
	skipMe := true
	for i := 2; i < len(c.args); i += 2 {
		if i+1 == len(c.args) {
			return errSyntax
		}
		if value := c.Arg(i + 1); is(c.Arg(i), "skipme") && (is(value, "yes") || is(value, "no")) {
			skipMe = is(value, "yes")
			continue
		}
		filter, err := c.killFilter(i)
		if err != nil {
			return err
		}
		filters = append(filters, filter)
	}
	c.Reply.Int(c.kill(append(filters, func(s *Session) bool { return !skipMe || s != c.session })...))
	return nil
}

// killFilter parses arguments i and i+1.
func (c *Call) killFilter(i int) (clientFilter, error) {
	switch name, value := c.Arg(i), c.Arg(i+1); {
	case is(name, "id"):
		id, err := c.IntAtLeast(i+1, 1, replyError("ERR client-id should be greater than 0"))
		return func(s *Session) bool { return s.id == int64(id) }, err
	case is(name, "addr"):
		return func(s *Session) bool { return s.peer.Addr == string(value) }, nil
	case is(name, "laddr"):
		return func(s *Session) bool { return s.peer.LocalAddr == string(value) }, nil
	case is(name, "type"):
		return clientType(value)
	case !is(name, "user"):
		return nil, errSyntax
	case string(value) != "default":
		return nil, errorf("ERR No such user '%s'", clip(value, 128))
	}
	return func(*Session) bool { return true }, nil
}

func (c *Call) kill(filters ...clientFilter) int {
	victims := c.engine.matching(filters...)
	for _, s := range victims {
		if s == c.session {
			s.quit = true
		} else if s.depart() {
			s.conn.Kill(nil)
		}
	}
	return len(victims)
}

func clientUnblock(c *Call) error {
	var reason error
	switch {
	case len(c.args) > 4:
		return wrongSubcommandArity(c)
	case len(c.args) == 3 || is(c.Arg(3), "timeout"):
	case is(c.Arg(3), "error"):
		reason = replyError("UNBLOCKED client unblocked via CLIENT UNBLOCK")
	default:
		return replyError("ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR")
	}
	id, err := c.Int(2)
	if err != nil {
		return err
	}
	s := c.engine.client(id)
	c.Reply.Bit(s != nil && s.unblock(reason))
	return nil
}

func clientNoEvict(c *Call) error {
	on := is(c.Arg(2), "on")
	if !on && !is(c.Arg(2), "off") {
		return errSyntax
	}
	c.session.card.noEvict.Store(on)
	c.Reply.OK()
	return nil
}
