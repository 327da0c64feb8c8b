package command

import (
	"sync/atomic"

	"github.com/valyala/bytebufferpool"

	"quern/internal/keyspace"
	"quern/netloop"
	"quern/resp"
)

// batchInput is how much input goes with a job, beyond what its first request needs.
const batchInput = 64 << 10

// job is a session's requests, running away from its event loop. The loop leaves
// the session alone until done is set.
type job struct {
	session *Session
	active  bool // touched only on the loop
	done    atomic.Bool

	in, out *bytebufferpool.ByteBuffer
	used    int
	after   uint64
	hangup  bool
	large   bool // it has the engine's leave to load a lot
}

// start takes over from a batch that the loop could not finish.
func (j *job) start(rest []byte, b *batch) {
	j.active, j.used, j.after, j.hangup = true, 0, b.after, false
	j.in, j.out = bytebufferpool.Get(), bytebufferpool.Get()
	j.in.B = append(j.in.B, rest[:min(len(rest), max(b.next, batchInput))]...)
	j.out.B = append(j.out.B, b.out[len(b.out)-b.unsettled:]...)
	if b.halt == haltBusy {
		j.post()
	} else {
		j.follow(b.halt)
	}
}

func (j *job) post() { j.session.engine.group.Post(&j.session.owed, j) }

// Run implements [shard.Job].
func (j *job) Run(h *keyspace.Holder) {
	s := j.session
	b := s.engine.executors[h.ID()].run(s, j.in.B[j.used:], j.out.B)
	j.used, j.out.B, j.after = j.used+b.used, b.out, max(j.after, b.after)
	j.follow(b.halt)
}

// Abort implements [shard.Job]. The loop will find the group stalled, and say so.
func (j *job) Abort() { j.finish() }

// follow does what a halted batch needs, on a goroutine that holds up nobody.
func (j *job) follow(h halt) {
	s := j.session
	switch h {
	case haltCold:
		go func() {
			if !j.large && s.loads.Large() {
				s.engine.largeLoad <- struct{}{}
				j.large = true
			}
			s.engine.keyspace.Read(&s.loads)
			j.post()
		}()
	case haltLater:
		go func() {
			w := reply{resp.Writer{Buf: j.out.B, RESP3: s.resp3}}
			s.later(&w)
			if s.later = nil; s.mute&muteLast == 0 {
				j.out.B = w.Buf
			}
			j.finish()
		}()
	case haltBusy:
		j.Abort()
	default:
		j.hangup = h == haltHangup
		j.finish()
	}
}

func (j *job) finish() {
	j.session.loads.Reset() // a command that was refused on its second try has left them
	if j.large {
		j.large = false
		<-j.session.engine.largeLoad
	}
	j.done.Store(true)
	j.session.conn.Wake()
}

// collect adds the outcome of a finished job to r. It reports false if the job is still away.
func (j *job) collect(r *netloop.Result) bool {
	if !j.active {
		return true
	}
	if !j.done.Swap(false) {
		return false
	}
	if len(r.Out) == 0 && len(j.out.B) > cap(r.Out) {
		r.Out, j.out.B = j.out.B, r.Out // spares a large reply a copy
	} else {
		r.Out = append(r.Out, j.out.B...)
	}
	if r.Used, r.After = j.used, j.after; j.hangup {
		r.Next = netloop.Hangup
	}
	for _, b := range [...]*bytebufferpool.ByteBuffer{j.in, j.out} {
		if cap(b.B) <= batchInput {
			bytebufferpool.Put(b)
		}
	}
	j.active, j.in, j.out = false, nil, nil
	return true
}
