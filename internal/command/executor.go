package command

import (
	"quern/internal/keyspace"
	"quern/shard"
)

const (
	// batchBytes of input or output end a batch, so that its replies can leave and others can run.
	batchBytes = 256 << 10
	// tickEvery is how many commands an event loop runs per reading of the clock.
	tickEvery = 64
	// keptArgs is the longest argument list that an executor keeps for reuse.
	keptArgs = 4096
)

// executor runs commands on one goroutine: an event loop's or a shard's.
type executor struct {
	engine    *Engine
	tx        *keyspace.Tx
	holder    *keyspace.Holder
	call      Call
	args      [][]byte
	waking    Call       // for the waiters that it serves
	woken     []*Session // to be told once what they got is in the journal
	held      []heldMessage
	borrowing bool // loops may borrow shards, as configured when the batch began
	meter     meter

	wakingLoads keyspace.Loads
	_           [64]byte
}

func newExecutor(e *Engine, tx *keyspace.Tx) *executor {
	x := &executor{engine: e, tx: tx, holder: tx.Holder()}
	x.call = Call{Tx: tx, engine: e, exec: x, ready: -1}
	x.waking = x.call
	x.meter.tallies = make([]tally, len(e.table.all))
	tx.Published = func() {
		x.sendHeld()
		x.wakeServed()
	}
	return x
}

// halt is why a batch ended.
type halt uint8

const (
	goOn       halt = iota // it has not, or its input ran out
	haltFull               // it has done enough for now
	haltParked             // its last command is blocked
	haltHangup             // the connection is to be closed
	haltBusy               // it needs session.owed, which it cannot wait for here
	haltCold               // it needs session.loads read
	haltLater              // its last command goes on in session.later
)

// batch is the outcome of a run of requests.
type batch struct {
	used  int
	out   []byte
	after uint64 // the frame on which out depends
	halt  halt
	// For the halts that hand the session over: how much of out must wait for
	// that, and the length of the request that could not run.
	unsettled, next int
}

// run runs a session's requests in order, until one cannot be run here and now.
func (x *executor) run(s *Session, in, out []byte) batch {
	c, tx := &x.call, x.tx
	c.session, c.Reply.Buf, c.Reply.RESP3 = s, out, s.resp3
	tx.DB, tx.Frame, tx.Grown, tx.Loads = s.db, s.after, 0, &s.loads
	cfg := x.engine.config.Load()
	s.parser.MaxBulk = int(cfg.ProtoMaxBulkLen)
	s.parser.Guest = s.parser.Guest && cfg.RequirePass != ""
	x.calibrate(cfg, len(in))
	x.borrowing = cfg.Borrow

	tx.Tick()
	b := batch{halt: x.catchUp(s)}
	for n := 1; b.halt == goOn && b.used < len(in); n++ {
		args, size, err := s.parser.Parse(in[b.used:], x.args)
		if cap(args) <= keptArgs {
			x.args = args
		}
		if err != nil {
			c.Reply.Error(err.Error())
			x.engine.Count(limitProtocol)
			x.rejected(nil, err)
			b.halt = haltHangup
		}
		if size == 0 {
			break
		}
		if in[b.used] != '*' && isHTTP(args) {
			x.engine.Count(limitHTTP)
			x.engine.warn("closed a client that sent HTTP to the Redis port; a web page may be attacking it", s)
			b.halt = haltHangup
			break
		}
		if n%tickEvery == 0 {
			tx.Tick()
		}
		ran := true
		switch {
		case len(args) == 0:
		case s.mute == 0:
			ran = x.dispatch(&b, args)
		default:
			ran = x.dispatchMuted(&b, args)
		}
		if !ran {
			b.next = size
			break
		}
		if b.used += size; b.halt == goOn && max(b.used, len(c.Reply.Buf)-len(out)) > batchBytes {
			b.halt = haltFull
		}
	}
	c.sign(b.halt >= haltBusy)
	x.meter.publish()
	x.holder.Release()
	if tx.Grown != 0 && s.outrunsDisk(tx.Grown) && b.halt <= haltFull {
		s.later = func(*reply) { x.engine.keyspace.AwaitRoom() }
		b.halt, b.unsettled = haltLater, len(c.Reply.Buf)-len(out)
	}

	b.out, b.after = c.Reply.Buf, tx.Frame
	s.db, s.resp3, s.after = tx.DB, c.Reply.RESP3, tx.Frame
	c.session, c.Reply.Buf, c.args, tx.Loads = nil, nil, nil, nil
	if b.used > batchBytes {
		x.args = nil // they would pin a large input
	}
	return b
}

// outrunsDisk reports whether a session that has added to lists must wait for its
// replies. Under mild pressure only bulk producers do, so a short queue stays quick.
func (s *Session) outrunsDisk(grown int) bool {
	pressure := s.engine.keyspace.Pressure()
	if s.grown = max(0, s.grown+grown); pressure == keyspace.NoPressure {
		s.grown = 0
	}
	return s.grown > batchInput || pressure == keyspace.HighPressure && grown > 0
}

// catchUp finishes what the session's last command left: waiters that it could
// not settle, or its own links on shards that its server did not hold.
func (x *executor) catchUp(s *Session) halt {
	next := goOn
	if s.wait.active { // it blocked, and then could not settle
		next = haltParked
	}
	linked := next == goOn && s.wait.waiter.Linked()
	if linked {
		shards := s.wait.waiter.Shards()
		s.owed.Merge(&shards)
	}
	if s.owed.Empty() {
		return next
	}
	if x.holder.Acquire(&s.owed) {
		if linked {
			x.holder.Unlink(&s.wait.waiter)
		}
	} else if !x.engine.group.Stalled() { // else a script has settled everything
		return haltBusy
	}
	s.owed = shard.Set{}
	return next
}
