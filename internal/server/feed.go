package server

import (
	"errors"
	"net"
	"sync/atomic"

	"quern/internal/command"
	"quern/netloop"
)

// A Feed is a client with no socket in its way, with which a benchmark can load
// every core and take none. Its event loop calls it for a pipeline of requests,
// and again with their replies once those are safe to send. A blocking command
// must be alone in its pipeline.
type Feed func(replies []byte) (requests []byte)

// A feeder is a session whose input comes from a Feed, and whose output goes to it.
type feeder struct {
	netloop.Session
	feed Feed
	gate netloop.Gate // nil under appendonly no
	idle net.Conn     // the other end of its connection, which carries nothing

	gated atomic.Pointer[netloop.Conn] // set while it waits for the gate

	// Touched only on the loop.
	conn              *netloop.Conn
	requests, replies []byte
	after             uint64
	answered          bool
}

func newFeeders(feeds []Feed, gate netloop.Gate) []*feeder {
	var feeders []*feeder
	for _, feed := range feeds {
		feeders = append(feeders, &feeder{feed: feed, gate: gate, answered: true})
	}
	return feeders
}

// startFeeders places the feeders on the loops as any connection is placed.
func (s *Server) startFeeders() error {
	peer := command.Peer{Addr: "feed:0", LocalAddr: "feed:0", Trusted: true}
	for _, f := range s.feeders {
		if err := s.engine.Reserve(peer); err != nil {
			return err
		}
		var err error
		f.idle, err = s.loops.Pipe(func(c *netloop.Conn) netloop.Session {
			f.conn, f.Session = c, s.engine.Open(c, peer)
			c.Wake()
			return f
		})
		if err != nil {
			s.engine.Unreserve(peer)
			return err
		}
	}
	return nil
}

func (s *Server) closeFeeders() (err error) {
	for _, f := range s.feeders {
		if f.idle != nil {
			err = errors.Join(err, f.idle.Close())
		}
	}
	return err
}

// release tells all who hold replies back that the log has advanced.
func (s *Server) release() {
	s.loops.Release()
	for _, f := range s.feeders {
		if f.gated.Load() == nil {
			continue
		}
		if c := f.gated.Swap(nil); c != nil {
			c.Wake()
		}
	}
}

// Serve implements [netloop.Session]. A pipeline's replies are handed over on the
// feeder's next turn, so that one commit covers all the feeders of a loop.
func (f *feeder) Serve(_, out []byte) netloop.Result {
	if f.answered {
		if !f.commit() {
			return netloop.Result{Out: out, Next: netloop.Idle}
		}
		f.requests, f.replies = f.feed(f.replies), f.replies[:0]
	}
	r := f.Session.Serve(f.requests, f.replies)
	f.requests, f.replies, f.after = f.requests[r.Used:], r.Out, max(f.after, r.After)
	if f.answered = r.Next == netloop.Idle && len(f.requests) == 0 && len(f.replies) > 0; f.answered {
		r.Next = netloop.More
	}
	return netloop.Result{Out: out, Next: r.Next}
}

// commit reports whether the replies are safe. If not, release will wake the feeder.
func (f *feeder) commit() bool {
	safe := func() bool { return f.gate == nil || f.gate.Safe() >= f.after }
	if safe() {
		return true
	}
	if f.gate.Commit(); safe() {
		return true
	}
	f.gated.Store(f.conn)
	return safe()
}
