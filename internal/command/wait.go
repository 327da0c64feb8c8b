package command

import (
	"sync/atomic"

	"quern/internal/keyspace"
	"quern/netloop"
	"quern/shard"
)

// keptWait is the most that a session keeps of a finished wait's buffers.
const keptWait = 1024

// Wait describes what a blocked command waits for.
type Wait struct {
	Type     keyspace.Type // a value of this type; TypeNone is room in a list
	Keys     [][]byte
	Deadline int64 // Unix milliseconds, or zero for ever
	// Picky says that what does not suit this waiter may suit the next.
	Picky bool
	// Timeout is the reply at the deadline, if that is not a null array.
	Timeout error
}

// wait is a session's blocked command. When one of its keys is signalled, the
// command's handler is simply run again.
type wait struct {
	session *Session
	waiter  shard.Waiter[keyspace.Shard]
	active  bool        // a reply is owed
	done    atomic.Bool // and is in reply

	Wait
	cmd   *command
	args  [][]byte // and then the keys; all in store
	store []byte
	db    int
	reply reply
	after uint64
	gone  bool // there is no reply, since the client has left
}

// CanBlock reports whether the command may wait. If not, it answers as if there were nothing to wait for.
func (c *Call) CanBlock() bool { return !c.nested }

// Sources returns the keys that the command should try: those that it was given,
// or, when it is being run again, the one that is ready.
func (c *Call) Sources(keys [][]byte) [][]byte {
	if c.ready >= 0 {
		return keys[c.ready : c.ready+1]
	}
	return keys
}

// Block parks the command. It is run again with the arguments that it has now,
// and only the ready key's shard held: it must Reach any other key.
func (c *Call) Block(spec Wait) error {
	if c.ready >= 0 {
		return errBlocked
	}
	w := &c.session.wait
	if w.waiter.Linked() { // only a stall stops catchUp from seeing to this
		shards := w.waiter.Shards()
		if err := c.need(&shards); err != nil {
			return err
		}
		c.Holder().Unlink(&w.waiter)
	}
	w.args, w.store = w.args[:0], w.store[:0]
	w.save(c.args)
	w.save(spec.Keys)
	w.Wait, w.cmd, w.db, w.active = spec, c.cmd, c.DB, true
	w.args, w.Keys = w.args[:len(c.args)], w.args[len(c.args):]
	w.reply.RESP3, w.after = c.Reply.RESP3, 0
	c.engine.blocked.Add(1)
	c.Holder().Park(&w.waiter, w, keyspace.WaitSpace(c.DB, spec.Type), w.Keys, spec.Deadline)
	return errBlocked
}

func (w *wait) save(args [][]byte) {
	for _, arg := range args {
		w.store = append(w.store, arg...) // if it moves, earlier arguments keep the old bytes
		w.args = append(w.args, w.store[len(w.store)-len(arg):])
	}
}

// collect adds the reply of a finished wait to r. It reports false if the wait goes on.
func (w *wait) collect(r *netloop.Result) bool {
	if !w.active {
		return true
	}
	if !w.done.Swap(false) {
		return false
	}
	if w.session.mute&muteLast == 0 {
		r.Out, r.After = append(r.Out, w.reply.Buf...), max(r.After, w.after)
	}
	if w.active, w.reply.Buf = false, w.reply.Buf[:0]; w.gone {
		r.Next = netloop.Hangup
	}
	if cap(w.reply.Buf) > keptWait {
		w.reply.Buf = nil
	}
	if cap(w.store) > keptWait || cap(w.args) > keptWait/24 {
		w.store, w.args, w.Keys = nil, nil, nil
	}
	return true
}

// cancel ends the wait of a closing session. It reports false if somebody else
// has claimed it, and has yet to finish.
func (w *wait) cancel(r *netloop.Result) bool {
	if w.active && w.waiter.Claim() {
		w.active = false
		w.session.engine.blocked.Add(-1)
	}
	return w.collect(r)
}
