package command

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"quern/internal/config"
	"quern/internal/glob"
)

func serverCommands() []command {
	const operator = admin | noScript | okLoading
	return []command{
		{name: "config", arity: -2, summary: "Read and change options.", subs: []command{
			{name: "get", arity: -3, flags: operator, run: configGet, syntax: "pattern [pattern ...]", summary: "Give the options whose names match."},
			{name: "set", arity: -4, flags: operator, run: configSet, syntax: "option value [option value ...]", summary: "Change options until the next start: all of them, or none."},
			{name: "resetstat", arity: 2, flags: operator, run: configResetStat, summary: "Zero the counts of commands, errors and connections."},
		}},
		{name: "info", arity: -1, flags: everyShard | okLoading, run: info, syntax: "[section ...]", summary: "Report on the server."},
		{name: "monitor", arity: 1, flags: operator, run: monitor, summary: "Show every command as it is run."},
		{name: "time", arity: 1, flags: okLoading, run: serverTime, summary: "Give the server's time, in seconds and microseconds."},
		{name: "role", arity: 1, flags: noScript | okLoading, run: role, summary: "Say that this is a primary with no replicas."},
		{
			name: "shutdown", arity: -1, flags: operator | noMulti | okBusy, run: shutdown,
			syntax: "[NOSAVE|SAVE] [NOW] [FORCE]", summary: "Stop the server. NOSAVE skips the last checkpoint, and loses nothing that was acknowledged.",
		},
		{name: "function", arity: -2, summary: "Stand in for Redis's functions, of which there are never any.", subs: []command{
			{name: "flush", arity: -2, flags: noScript, run: functionFlush, syntax: "[ASYNC|SYNC]", summary: "Answer OK, since there is nothing to delete."},
		}},
	}
}

func configGet(c *Call) error {
	found := c.engine.config.Load().Settings(func(name string) bool {
		return slices.ContainsFunc(c.args[2:], func(pattern []byte) bool {
			return glob.Match([]byte(strings.ToLower(string(pattern))), []byte(name))
		})
	})
	c.Reply.Map(len(found))
	for _, s := range found {
		c.Reply.TextField(s.Name, s.Value)
	}
	return nil
}

func configSet(c *Call) error {
	if len(c.args)%2 != 0 {
		return errSyntax
	}
	var settings []config.Setting
	for pair := range slices.Chunk(c.args[2:], 2) {
		settings = append(settings, config.Setting{Name: string(clip(pair[0], 128)), Value: string(pair[1])})
	}
	if err := c.engine.config.Set(settings...); err != nil {
		return errorf("ERR %v", err)
	}
	c.exec.meter.exact = true // the rest of the batch may be under a lower threshold
	c.Reply.OK()
	return nil
}

func configResetStat(c *Call) error {
	c.exec.meter.publish()
	c.engine.resetStats()
	c.Reply.OK()
	return nil
}

func serverTime(c *Call) error {
	now := time.Now().UnixMicro()
	c.Reply.Array(2)
	c.Reply.BulkString(strconv.FormatInt(now/1e6, 10))
	c.Reply.BulkString(strconv.FormatInt(now%1e6, 10))
	return nil
}

func role(c *Call) error {
	c.Reply.Array(3)
	c.Reply.BulkString("master")
	c.Reply.Int(0)
	c.Reply.Array(0)
	return nil
}

func shutdown(c *Call) error {
	var save, nosave, abort bool
	for _, arg := range c.args[1:] {
		switch {
		case is(arg, "save"):
			save = true
		case is(arg, "nosave"):
			nosave = true
		case is(arg, "abort"):
			abort = true
		case !is(arg, "now") && !is(arg, "force"): // there is no replica to wait for, and no failure holds it up
			return errSyntax
		}
	}
	switch {
	case save && nosave, abort && len(c.args) > 2:
		return errSyntax
	case abort:
		return replyError("ERR No shutdown in progress.")
	case c.engine.group.Stalled() && !nosave:
		return errBusy
	}
	// As with Redis, the connection's end tells the client that the server is gone.
	c.engine.host.Shutdown(!nosave, c.session.conn.Retain())
	c.session.quit = true
	return nil
}

func functionFlush(c *Call) error {
	if len(c.args) > 3 {
		return wrongSubcommandArity(c)
	}
	if !c.flushMode(2) {
		return replyError("ERR FUNCTION FLUSH only supports SYNC|ASYNC option")
	}
	c.Reply.OK()
	return nil
}
