package command

import (
	"quern/internal/script"
)

const errNoScript replyError = "NOSCRIPT No matching script. Please use EVAL."

func scriptCommands() []command {
	// Holding every shard is what lets one script run at a time, and guards the cache.
	const scripting = everyShard | slow | noScript
	const rest = " numkeys [key ...] [arg ...]"
	keys := keySpec{count: 2}
	return []command{
		{
			name: "eval", arity: -3, flags: scripting, keys: keys, run: eval,
			syntax: "script" + rest, summary: "Run a Lua script atomically.",
		},
		{
			name: "eval_ro", arity: -3, flags: scripting | readonly, keys: keys, run: eval,
			syntax: "script" + rest, summary: "Run a Lua script that may not write.",
		},
		{
			name: "evalsha", arity: -3, flags: scripting, keys: keys, run: evalsha,
			syntax: "sha1" + rest, summary: "Run a cached Lua script atomically.",
		},
		{
			name: "evalsha_ro", arity: -3, flags: scripting | readonly, keys: keys, run: evalsha,
			syntax: "sha1" + rest, summary: "Run a cached Lua script that may not write.",
		},
		{name: "script", arity: -2, summary: "Manage Lua scripts.", subs: []command{
			{
				name: "load", arity: 3, flags: scripting, run: scriptLoad,
				syntax: "script", summary: "Compile a script, keep it cached, and return its SHA-1.",
			},
			{
				name: "exists", arity: -3, flags: scripting &^ slow, run: scriptExists,
				syntax: "sha1 [sha1 ...]", summary: "Say which of these scripts are cached.",
			},
			{
				name: "flush", arity: -2, flags: scripting &^ slow, run: scriptFlush,
				syntax: "[ASYNC|SYNC]", summary: "Forget all cached scripts.",
			},
			{
				name: "kill", arity: 2, flags: noScript | okBusy | reaches, run: scriptKill,
				summary: "End a script that is overdue and has not written.",
			},
		}},
	}
}

func eval(c *Call) error {
	keys, args, err := c.scriptArgs()
	if err != nil {
		return err
	}
	s, err := c.engine.scripts.Compile(c.Arg(1))
	if err != nil {
		return err
	}
	return c.runScript(s, keys, args)
}

func evalsha(c *Call) error {
	const shaLength = 40
	if len(c.Arg(1)) != shaLength { // Redis says this before it looks at numkeys
		return errNoScript
	}
	keys, args, err := c.scriptArgs()
	if err != nil {
		return err
	}
	s := c.engine.scripts.Find(c.Arg(1))
	if s == nil {
		return errNoScript
	}
	return c.runScript(s, keys, args)
}

func (c *Call) scriptArgs() (keys, args [][]byte, err error) {
	n, err := c.Int(2)
	switch rest := c.args[3:]; {
	case err != nil:
		return nil, nil, err
	case n > len(rest):
		return nil, nil, errTooFewKeys
	case n < 0:
		return nil, nil, replyError("ERR Number of keys can't be negative")
	default:
		return rest[:n], rest[n:], nil
	}
}

func scriptLoad(c *Call) error {
	s, err := c.engine.scripts.Load(c.Arg(2))
	if err != nil {
		return err
	}
	c.Reply.BulkString(s.SHA)
	return nil
}

func scriptExists(c *Call) error {
	c.Reply.Array(len(c.args) - 2)
	for _, sha := range c.args[2:] {
		c.Reply.Bit(c.engine.scripts.Find(sha) != nil)
	}
	return nil
}

func scriptFlush(c *Call) error {
	if !c.flushMode(2) {
		return replyError("ERR SCRIPT FLUSH only support SYNC|ASYNC option")
	}
	c.engine.scripts.Flush()
	c.Reply.OK()
	return nil
}

// scriptKill spares a script that is not yet overdue: it waits for the shards
// like any command, and is sent back here if the script stalls them.
func scriptKill(c *Call) error {
	if !c.engine.group.Stalled() {
		all := c.engine.group.All()
		if err := c.need(&all); err != nil {
			return err
		}
		return script.ErrNotBusy
	}
	if err := c.engine.scripts.Kill(); err != nil {
		return err
	}
	c.Reply.OK()
	return nil
}
