package command

import (
	"errors"

	"quern/internal/keyspace"
	"quern/internal/list"
	"quern/shard"
)

// Call is one run of a handler: its arguments, its view of the data, and its reply.
type Call struct {
	*keyspace.Tx
	Reply reply

	engine   *Engine
	exec     *executor
	session  *Session
	cmd      *command
	args     [][]byte
	nested   bool // part of a transaction or script
	scripted bool // part of a script
	ready    int  // when a waiter is being served, the index of its key; else -1
}

// These end a handler without being its reply.
var (
	errBlocked = errors.New("command: blocked")
	errLater   = errors.New("command: continues on another goroutine")
)

// invoke runs a command as part of a transaction or script, which holds the
// shards that it needs, and appends its reply.
func (c *Call) invoke(cmd *command, args [][]byte) {
	outer, outerArgs, wasNested, final := c.cmd, c.args, c.nested, c.Loads.Final
	c.cmd, c.args, c.nested, c.Loads.Final = cmd, args, true, true
	start := len(c.Reply.Buf)
	if err := c.exec.execute(c); err != nil {
		if keyspace.Retry(err) {
			panic("command: " + cmd.name + " needs more than its flags declare: " + err.Error())
		}
		c.fail(start, err)
	}
	c.cmd, c.args, c.nested, c.Loads.Final = outer, outerArgs, wasNested, final
}

// fail replaces whatever has been replied since start with an error.
func (c *Call) fail(start int, err error) {
	c.Reply.Buf = c.Reply.Buf[:start]
	c.Reply.Error(err.Error())
}

// need asks for a retry unless all of set is held.
func (c *Call) need(set *shard.Set) error {
	if !c.Holder().Need(set) {
		return keyspace.ErrMore
	}
	return nil
}

// longWork is about how many elements a command may handle on an event loop.
const longWork = 4096

// offLoop asks for a retry on a shard's goroutine, if the command is on an event
// loop and is about to handle many elements.
func (c *Call) offLoop(elements int) error {
	if elements > longWork && c.Holder().Borrows() && !c.nested && c.ready < 0 {
		return list.ErrSlow
	}
	return nil
}

// Later finishes the command on a goroutine of its own, with no shard held and
// the connection waiting. The command must be noMulti and noScript.
func (c *Call) Later(work func(*reply)) error {
	c.session.later = work
	return errLater
}
