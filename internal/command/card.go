package command

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
)

// card is what other goroutines may know of a session. Whoever runs the session
// brings it up to date once a batch.
type card struct {
	opened   int64        // Unix milliseconds
	active   atomic.Int64 // when its last batch ran
	state    atomic.Uint64
	label    atomic.Pointer[labels]
	monitor  atomic.Bool
	noEvict  atomic.Bool
	overdue  atomic.Bool // it seems to have been idle for too long
	departed atomic.Bool // it has been told to close, or has closed
}

type labels struct{ name, library, version string }

// The fields of card.state. Being one word, it usually costs a load and no store.
const (
	stateRESP3 = 1 << iota
	stateGuest
	stateAway
	stateDB      = 4  // shift; 13 bits
	stateCommand = 17 // shift; 15 bits: the last command's id, plus one
	stateQueued  = 32 // shift: the commands queued since MULTI, plus one
)

func (c *card) has(bit uint64) bool { return c.state.Load()&bit != 0 }

func (c *card) labels() labels {
	if l := c.label.Load(); l != nil {
		return *l
	}
	return labels{}
}

func (c *card) relabel(change func(*labels)) {
	l := c.labels()
	change(&l)
	c.label.Store(&l)
}

// sign updates the card of the call's session.
func (c *Call) sign(away bool) {
	s := c.session
	state, queued := uint64(c.DB)<<stateDB, 0
	if s.last != nil {
		state |= uint64(s.last.id+1) << stateCommand
	}
	if s.multi != nil {
		state, queued = state|uint64(len(s.multi.commands)+1)<<stateQueued, s.multi.bytes
	}
	if c.Reply.RESP3 {
		state |= stateRESP3
	}
	if s.parser.Guest {
		state |= stateGuest
	}
	if away {
		state |= stateAway
	}
	if s.card.state.Load() != state {
		s.card.state.Store(state)
	}
	if s.card.active.Load() != c.Now {
		s.card.active.Store(c.Now)
	}
	s.account(&s.buffers.queued, queued+len(s.wait.store))
}

// clients returns the open sessions, oldest first.
func (e *Engine) clients() []*Session {
	e.mu.Lock()
	all := slices.Collect(maps.Values(e.sessions))
	e.mu.Unlock()
	all = slices.DeleteFunc(all, func(s *Session) bool { return s.card.departed.Load() })
	slices.SortFunc(all, func(a, b *Session) int { return cmp.Compare(a.id, b.id) })
	return all
}

// describe appends the session's line of CLIENT LIST.
func (s *Session) describe(out []byte, now int64) []byte {
	state, l, b := s.card.state.Load(), s.card.labels(), &s.buffers
	last := "NULL"
	if id := state >> stateCommand & (1<<(stateQueued-stateCommand) - 1); id > 0 {
		last = s.engine.table.all[id-1].name
	}
	var flags []byte
	for i, set := range [...]bool{s.card.monitor.Load(), s.subscribed(), state>>stateQueued > 0, s.wait.waiter.Parked(), s.peer.Unix, s.card.noEvict.Load()} {
		if set {
			flags = append(flags, "OPxbUe"[i])
		}
	}
	if flags == nil {
		flags = []byte("N")
	}
	channels, patterns, shards := s.subscriptions()
	out = fmt.Appendf(out, "id=%d addr=%s laddr=%s fd=%d name=%s age=%d idle=%d flags=%s db=%d sub=%d psub=%d ssub=%d multi=%d ",
		s.id, s.peer.Addr, s.peer.LocalAddr, s.conn.FD(), l.name, (now-s.card.opened)/1000, max(0, now-s.card.active.Load())/1000,
		flags, state>>stateDB&(1<<(stateCommand-stateDB)-1), channels, patterns, shards, int64(state>>stateQueued)-1)
	// The fields that are always zero describe buffers that Quern does not have. Clients' parsers expect them.
	return fmt.Appendf(out, "qbuf=%d qbuf-free=0 argv-mem=0 multi-mem=%d rbs=0 rbp=0 obl=0 oll=0 omem=%d tot-mem=%d events=r cmd=%s user=default redir=-1 resp=%d lib-name=%s lib-ver=%s\n",
		b.input.Load(), b.queued.Load(), b.unread(), b.total(), last, protocol(state&stateRESP3 != 0), l.library, l.version)
}
