package command

import (
	"fmt"
	"slices"
	"sync"
	"time"
)

func slowlogCommands() []command {
	const f = admin | okLoading
	return []command{{name: "slowlog", arity: -2, summary: "Read the log of slow commands.", subs: []command{
		{name: "get", arity: -2, flags: f, run: slowlogGet, syntax: "[count]", summary: "List the latest slow commands: ten by default, and all for -1."},
		{name: "len", arity: 2, flags: f, run: slowlogLen, summary: "Count the entries."},
		{name: "reset", arity: 2, flags: f, run: slowlogReset, summary: "Forget all entries."},
	}}}
}

// What an entry keeps of a request.
const (
	slowlogArgs  = 32
	slowlogBytes = 128
)

type slowlog struct {
	mu      sync.Mutex
	entries []slowEntry // oldest first
	nextID  int64
}

type slowEntry struct {
	id, at     int64
	took       time.Duration
	args       []string
	addr, name string
}

func (l *slowlog) add(c *Call, args [][]byte, took time.Duration, limit int) {
	entry := slowEntry{at: c.Now / 1000, took: took, addr: c.session.peer.Addr, name: c.session.card.labels().name}
	for i, arg := range redacted(c.cmd, args) {
		if i == slowlogArgs-1 && len(args) > slowlogArgs {
			entry.args = append(entry.args, fmt.Sprintf("... (%d more arguments)", len(args)-i))
			break
		}
		text := string(arg[:min(len(arg), slowlogBytes)])
		if len(arg) > slowlogBytes {
			text += fmt.Sprintf("... (%d more bytes)", len(arg)-slowlogBytes)
		}
		entry.args = append(entry.args, text)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	entry.id = l.nextID
	l.nextID++
	l.entries = append(l.entries, entry)
	l.entries = l.entries[max(0, len(l.entries)-limit):]
}

func slowlogGet(c *Call) error {
	count := 10
	if len(c.args) > 3 {
		return wrongSubcommandArity(c)
	} else if len(c.args) == 3 {
		var err error
		if count, err = c.IntAtLeast(2, -1, replyError("ERR count should be greater than or equal to -1")); err != nil {
			return err
		}
	}
	l := &c.engine.slowlog
	l.mu.Lock()
	defer l.mu.Unlock()
	if count < 0 || count > len(l.entries) {
		count = len(l.entries)
	}
	c.Reply.Array(count)
	for _, entry := range slices.Backward(l.entries[len(l.entries)-count:]) {
		c.Reply.Array(6)
		c.Reply.Int64(entry.id)
		c.Reply.Int64(entry.at)
		c.Reply.Int64(entry.took.Microseconds())
		c.Reply.Strings(entry.args)
		c.Reply.BulkString(entry.addr)
		c.Reply.BulkString(entry.name)
	}
	return nil
}

func slowlogLen(c *Call) error {
	l := &c.engine.slowlog
	l.mu.Lock()
	defer l.mu.Unlock()
	c.Reply.Int(len(l.entries))
	return nil
}

func slowlogReset(c *Call) error {
	l := &c.engine.slowlog
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = nil
	c.Reply.OK()
	return nil
}
