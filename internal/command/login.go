package command

import (
	"crypto/sha256"
	"crypto/subtle"

	"quern/resp"
)

// redisVersion is the version that clients are told, since they check it.
const redisVersion = "7.2.0"

func loginCommands() []command {
	const f = okGuest | okLoading | okBusy | noScript
	return []command{
		{name: "auth", arity: -2, flags: f, run: auth, syntax: "[username] password", summary: "Log in. The only user is `default`."},
		{
			name: "hello", arity: -1, flags: f, run: hello,
			syntax: "[protover [AUTH username password] [SETNAME clientname]]", summary: "Choose RESP2 or RESP3, and describe the server.",
		},
	}
}

func auth(c *Call) error {
	user := []byte("default")
	switch {
	case len(c.args) > 3:
		return errSyntax
	case len(c.args) == 3:
		user = c.Arg(1)
	case c.engine.config.Load().RequirePass == "":
		return replyError("ERR AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?")
	}
	if err := c.logIn(user, c.Arg(len(c.args)-1)); err != nil {
		return err
	}
	c.Reply.OK()
	return nil
}

// logIn compares digests, so that its time shows neither the password's bytes nor its length.
func (c *Call) logIn(user, password []byte) error {
	required := c.engine.config.Load().RequirePass
	want, got := sha256.Sum256([]byte(required)), sha256.Sum256(password)
	if subtle.ConstantTimeCompare(want[:], got[:]) != 1 && required != "" || string(user) != "default" {
		c.engine.Count(limitPassword)
		return replyError("WRONGPASS invalid username-password pair or user is disabled.")
	}
	c.session.parser.Guest = false
	return nil
}

// logOut makes the session a guest, if there is a password to give.
func (s *Session) logOut() {
	s.parser.Guest = !s.peer.Trusted && s.engine.config.Load().RequirePass != ""
}

func hello(c *Call) error {
	resp3 := c.Reply.RESP3
	if len(c.args) > 1 {
		version, ok := resp.ParseInt(c.Arg(1))
		if !ok {
			return replyError("ERR Protocol version is not an integer or out of range")
		}
		if resp3 = version == 3; !resp3 && version != 2 {
			return replyError("NOPROTO unsupported protocol version")
		}
	}
	if err := c.helloOptions(); err != nil {
		return err
	}
	r := &c.Reply
	r.RESP3 = resp3
	r.Map(7)
	r.TextField("server", "redis")
	r.TextField("version", redisVersion)
	r.IntField("proto", protocol(resp3))
	r.IntField("id", int(c.session.id))
	r.TextField("mode", "standalone")
	r.TextField("role", "master")
	r.BulkString("modules")
	r.Array(0)
	return nil
}

func (c *Call) helloOptions() error {
	var user, name int // positions
	for i := 2; i < len(c.args); i += 2 {
		switch left := len(c.args) - 1 - i; {
		case is(c.Arg(i), "auth") && left >= 2:
			i++
			user = i
		case is(c.Arg(i), "setname") && left >= 1:
			if name = i + 1; !validLabel(c.Arg(name)) {
				return errClientName
			}
		default:
			return errorf("ERR Syntax error in HELLO option '%s'", clip(c.Arg(i), 128))
		}
	}
	if user > 0 {
		if err := c.logIn(c.Arg(user), c.Arg(user+1)); err != nil {
			return err
		}
	}
	if c.session.parser.Guest {
		return replyError("NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO AUTH <user> <pass> " +
			"option can be used to authenticate the client and select the RESP protocol version at the same time")
	}
	if name > 0 {
		c.session.card.relabel(func(l *labels) { l.name = string(c.Arg(name)) })
	}
	return nil
}

func protocol(resp3 bool) int {
	if resp3 {
		return 3
	}
	return 2
}
