package command

import (
	"time"
)

// Saver makes checkpoints.
type Saver interface {
	// Save asks for a checkpoint of every write so far, and does not wait. done,
	// if not nil, is called with its outcome.
	Save(done func(error))
	LastSave() time.Time
}

func saveCommands() []command {
	return []command{
		{name: "save", arity: 1, flags: admin | noScript | noMulti, run: save,
			summary: "Make a checkpoint, and answer when it is on disk. Other clients go on meanwhile."},
		{name: "bgsave", arity: -1, flags: admin | noScript, run: bgsave, syntax: "[SCHEDULE]",
			summary: "Start a checkpoint, after any that is running."},
		{name: "bgrewriteaof", arity: 1, flags: admin | noScript, run: bgrewriteaof,
			summary: "Start a checkpoint, which empties the log."},
		{name: "lastsave", arity: 1, flags: okLoading, run: lastsave,
			summary: "Return the Unix time of the last checkpoint, or else of the server's start."},
	}
}

const errNoDisk replyError = "ERR saving is unsupported with 'appendonly no': this server keeps nothing on disk"

func save(c *Call) error {
	saver := c.engine.host.Saver
	if saver == nil {
		return errNoDisk
	}
	return c.Later(func(r *reply) {
		done := make(chan error, 1)
		saver.Save(func(err error) { done <- err })
		if err := <-done; err != nil {
			r.Error("ERR the checkpoint failed: " + err.Error())
		} else {
			r.OK()
		}
	})
}

func bgsave(c *Call) error {
	if len(c.args) > 2 || len(c.args) == 2 && !is(c.Arg(1), "schedule") {
		return errSyntax
	}
	return startSave(c, "Background saving")
}

func bgrewriteaof(c *Call) error { return startSave(c, "Background append only file rewriting") }

func startSave(c *Call, what string) error {
	if c.engine.host.Saver == nil {
		return errNoDisk
	}
	if c.engine.host.Saver.Save(nil); c.nested {
		c.Reply.Status(what + " scheduled")
	} else {
		c.Reply.Status(what + " started")
	}
	return nil
}

func lastsave(c *Call) error {
	last := c.engine.created
	if c.engine.host.Saver != nil {
		last = c.engine.host.Saver.LastSave()
	}
	c.Reply.Int64(last.Unix())
	return nil
}
