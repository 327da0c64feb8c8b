package command

import (
	"sync/atomic"

	"quern/internal/keyspace"
	"quern/internal/pubsub"
	"quern/netloop"
	"quern/resp"
	"quern/shard"
)

// Session is the state of one client. It implements [netloop.Session].
type Session struct {
	engine *Engine
	conn   *netloop.Conn
	loop   *executor
	id     int64
	peer   Peer

	parser resp.Parser // its Guest field says that the client has not logged in
	db     int
	resp3  bool
	quit   bool // the connection closes after the running command's reply
	mute   muting
	last   *command // the latest that it asked for
	multi  *transaction
	watch  *keyspace.Watch

	owed  shard.Set // shards to hold before the next command runs
	turns int       // how often the next command has found them busy
	after uint64    // the frame on which its commands so far depend, and so all that follow
	loads keyspace.Loads
	grown int // bytes that it has added to lists under the present pressure
	later func(*reply)

	job        job
	wait       wait
	pushes     pushes
	subscriber pubsub.Subscriber
	card       card
	buffers    buffers
}

// Open returns the session of a new connection, for which a place is reserved.
func (e *Engine) Open(conn *netloop.Conn, peer Peer) *Session {
	s := &Session{engine: e, conn: conn, peer: peer, loop: e.executors[e.group.Len()+conn.Loop()]}
	s.job.session, s.wait.session, s.subscriber.Sink = s, s, s
	s.card.opened = e.keyspace.Now()
	s.card.active.Store(s.card.opened)
	if s.logOut(); s.parser.Guest {
		s.card.state.Store(stateGuest)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.lastID++
	s.id = e.lastID
	e.sessions[s.id] = s
	return s
}

// Serve implements [netloop.Session].
func (s *Session) Serve(in, out []byte) netloop.Result {
	r := netloop.Result{Out: out}
	if !s.job.collect(&r) {
		r.Next = netloop.Away
		return r
	}
	r.Out, r.After = s.takePushes(r.Out, r.After)
	if !s.wait.collect(&r) || r.Next == netloop.Hangup {
		return r
	}
	if s.timedOut(len(r.Out) > len(out)) {
		r.Next = netloop.Hangup
		return r
	}

	s.after = max(s.after, r.After)
	b := s.loop.run(s, in[r.Used:], r.Out)
	r.Used, r.Out, r.After = r.Used+b.used, b.out[:len(b.out)-b.unsettled], max(r.After, b.after)
	switch b.halt {
	case goOn, haltParked:
	case haltFull:
		r.Next = netloop.More
	case haltHangup:
		r.Next = netloop.Hangup
	case haltBusy, haltCold, haltLater:
		r.Next = netloop.Away
		s.job.start(in[r.Used:], &b)
	}
	return r
}

// Close implements [netloop.Session].
func (s *Session) Close(out []byte) netloop.Result {
	r := netloop.Result{Out: out}
	if !s.job.collect(&r) || !s.wait.cancel(&r) {
		return netloop.Result{Out: r.Out, After: r.After, Next: netloop.Away}
	}
	e := s.engine
	e.mu.Lock()
	delete(e.sessions, s.id)
	e.mu.Unlock()
	s.depart()
	e.Unreserve(s.peer)
	e.monitors.set(s, false)
	e.channels.Leave(&s.subscriber)
	s.closePushes()
	for _, buffer := range [...]*atomic.Int64{&s.buffers.input, &s.buffers.output, &s.buffers.queued} {
		s.account(buffer, 0)
	}
	if w := &s.wait.waiter; w.Linked() {
		e.tidy(w.Shards(), func(tx *keyspace.Tx) { tx.Holder().Unlink(w) })
	}
	if w := s.watch; w != nil {
		e.tidy(*w.Shards(), func(tx *keyspace.Tx) { tx.Unwatch(w) })
	}
	return r
}
