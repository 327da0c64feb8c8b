package command

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"quern/internal/config"
)

// monitors is the sessions that have sent MONITOR.
type monitors struct {
	mu       sync.Mutex                 // orders changes to sessions
	sessions atomic.Pointer[[]*Session] // nil if there are none; replaced, never changed
}

func (m *monitors) active() bool { return m.sessions.Load() != nil }

// set starts or ends a session's monitoring.
func (m *monitors) set(s *Session, on bool) {
	if s.card.monitor.Swap(on) == on {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	var next []*Session
	if current := m.sessions.Load(); current != nil {
		next = slices.DeleteFunc(slices.Clone(*current), func(other *Session) bool { return other == s })
	}
	if on {
		next = append(next, s)
	}
	if len(next) == 0 {
		m.sessions.Store(nil)
	} else {
		m.sessions.Store(&next)
	}
}

func monitor(c *Call) error {
	if c.nested {
		return replyError("ERR MONITOR isn't allowed for DENY BLOCKING client")
	}
	if !c.session.card.monitor.Load() {
		c.engine.monitors.set(c.session, true)
		c.exec.meter.exact = true
		c.Reply.OK()
	}
	return nil
}

// show tells the monitors of a command. Its shards are still held, so the
// commands on one key appear in the order in which they ran.
func (m *monitors) show(c *Call, args [][]byte) {
	sessions := m.sessions.Load()
	if sessions == nil || c.cmd.is(admin) {
		return
	}
	peer := c.session.peer
	source, now := peer.Addr, time.Now().UnixMicro()
	if c.scripted {
		source = "lua"
	} else if peer.Unix {
		source = "unix:" + strings.TrimSuffix(peer.Addr, ":0")
	}
	line := fmt.Appendf(nil, "+%d.%06d [%d %s]", now/1e6, now%1e6, c.DB, source)
	for _, arg := range redacted(c.cmd, args) {
		line = appendQuoted(append(line, ' '), arg)
	}
	line = append(line, "\r\n"...)
	for _, s := range *sessions {
		s.Push(line, 0)
	}
}

func appendQuoted(out, arg []byte) []byte {
	const hex = "0123456789abcdef"
	out = append(out, '"')
	for _, b := range arg {
		if i := strings.IndexByte("\\\"\n\r\t\a\b", b); i >= 0 {
			out = append(out, '\\', `\"nrtab`[i])
		} else if b < ' ' || b > '~' {
			out = append(out, '\\', 'x', hex[b>>4], hex[b&15])
		} else {
			out = append(out, b)
		}
	}
	return append(out, '"')
}

// redacted returns args without any password, for MONITOR and the slow log.
func redacted(cmd *command, args [][]byte) [][]byte {
	var secret func(i int) bool
	switch cmd.name {
	case "auth":
		secret = func(i int) bool { return i > 0 }
	case "hello":
		secret = func(i int) bool { return i > 2 && (is(args[i-1], "auth") || is(args[i-2], "auth")) }
	case "config|set":
		secret = func(i int) bool { return i > 2 && i%2 == 1 && config.Secret(string(args[i-1])) }
	default:
		return args
	}
	shown := slices.Clone(args)
	for i := range shown {
		if secret(i) {
			shown[i] = []byte("(redacted)")
		}
	}
	return shown
}
