package command

import (
	"strings"

	"quern/internal/script"
	"quern/resp"
)

// A script's heap may grow by half of maxmemory, within these bounds.
const (
	leastScriptMemory = 64 << 20
	mostScriptMemory  = 1 << 30
)

const errNotInScript replyError = "ERR This Redis command is not allowed from script"

// keptScriptReply is the largest buffer for replies to scripts that is kept for reuse.
const keptScriptReply = 64 << 10

// scriptRun is the running script's way to the commands. It implements
// [script.Host], and belongs to whoever holds every shard.
type scriptRun struct {
	call     *Call
	reply    []byte
	readOnly bool
	// admitted says that writes are no longer refused for lack of memory or disk,
	// since that would leave the script half done.
	admitted bool
	stalled  bool
}

func (c *Call) runScript(s *script.Script, keys, args [][]byte) error {
	if err := c.admitScript(s.Flags); err != nil {
		return err
	}
	if !c.nested {
		c.Publish() // the commands before it must not wait for it, nor be discarded with it
	}
	e, cfg, db := c.engine, c.engine.config.Load(), c.DB
	request := script.Request{
		Keys: keys, Args: args, Host: &e.running, BusyAfter: cfg.BusyReplyThreshold, Memory: mostScriptMemory,
	}
	if cfg.MaxMemory > 0 {
		request.Memory = int(min(max(cfg.MaxMemory/2, leastScriptMemory), mostScriptMemory))
	}
	run := &e.running
	*run = scriptRun{call: c, reply: run.reply, readOnly: s.Flags.NoWrites || c.cmd.is(readonly), admitted: s.Flags.Declared}

	start := len(c.Reply.Buf)
	c.scripted = true
	outcome := e.scripts.Run(s, request, &c.Reply.Writer)
	c.scripted, c.DB = false, db
	if outcome == script.Aborted {
		select {} // releasing the shards would log the script's effects; the process is ending
	}
	if run.stalled {
		e.group.Resume()
	}
	if cap(run.reply) > keptScriptReply {
		run.reply = nil
	}
	switch reply := c.Reply.Buf[start:]; outcome {
	case script.Failed:
		return replyError(reply[1 : len(reply)-len("\r\n")])
	case script.Relayed: // the error itself was counted with the command that gave it
		c.exec.failed(c.cmd)
	}
	return nil
}

// admitScript checks, before it starts, a script that declares what it does.
func (c *Call) admitScript(declared script.Flags) error {
	switch {
	case !declared.Declared || declared.NoWrites:
		return nil
	case c.cmd.is(readonly):
		return replyError("ERR Can not execute a script with write flag using *_ro command.")
	case declared.AllowOOM:
		return c.engine.refuses(write)
	}
	return c.engine.refuses(write | grows)
}

// Call implements [script.Host].
func (r *scriptRun) Call(args [][]byte, resp3 bool) []byte {
	c := r.call
	outer := c.Reply
	c.Reply.Writer = resp.Writer{Buf: r.reply[:0], RESP3: resp3}
	if cmd, err := r.admit(args); err != nil {
		c.exec.rejected(cmd, err)
		c.Reply.Error(err.Error())
	} else {
		c.invoke(cmd, args)
	}
	r.reply, c.Reply = c.Reply.Buf, outer
	return r.reply
}

func (r *scriptRun) admit(args [][]byte) (*command, error) {
	e := r.call.engine
	cmd, err := e.table.resolve(args)
	switch {
	case cmd == nil:
		if why := omitted("", args[0]); why != nil {
			return nil, errorf("%s: %s", errNotInScript, strings.TrimPrefix(why.Error(), "ERR "))
		}
		return nil, replyError("ERR Unknown Redis command called from script")
	case err != nil:
		return cmd, replyError("ERR Wrong number of args calling Redis command from script")
	case cmd.is(noScript):
		return cmd, errNotInScript
	case r.readOnly && cmd.is(write|publishes):
		return cmd, replyError("ERR Write commands are not allowed from read-only scripts.")
	case !cmd.is(write):
		return cmd, nil
	}
	if err := e.refuses(cmd.flags); err != nil && !r.admitted {
		return cmd, err
	}
	if !e.scripts.AllowWrite() {
		return cmd, replyError("ERR the script has been killed")
	}
	r.admitted = true
	return cmd, nil
}

// Knows implements [script.Host].
func (r *scriptRun) Knows(args [][]byte) bool {
	cmd, _ := r.call.engine.table.resolve(args)
	return cmd != nil
}

// Overdue implements [script.Host].
func (r *scriptRun) Overdue() {
	r.stalled = true
	r.call.engine.group.Stall()
}

// AbandonScript stops any running script for good. It keeps every shard, so
// that its effects never reach the log.
func (e *Engine) AbandonScript() { e.scripts.Abort() }
