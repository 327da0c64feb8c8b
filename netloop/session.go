package netloop

// Session is the protocol state of one connection.
type Session interface {
	// Serve runs requests from the start of in and appends their replies to out.
	// It is called when input arrives and after [Conn.Wake], with all the input
	// that it has not used. Both slices are valid only until it returns.
	Serve(in, out []byte) Result
	// Buffered is told whenever the bytes buffered for the connection change. It
	// enforces the session's limits, with [Conn.Kill].
	Buffered(input, output int)
	// Close ends the session, and appends any replies that it still has. If the
	// result is Away, it is called again after the next Wake.
	Close(out []byte) Result
}

// Result is what a call to a Session did.
type Result struct {
	Used  int    // bytes of input consumed
	Out   []byte // out, with the replies appended
	After uint64 // the replies may leave once [Gate.Safe] has reached this
	Next  Next
}

// Next says what a session is waiting for.
type Next uint8

// The states that a session can be left in.
const (
	Idle   Next = iota // more input, or an event that the peer's leaving makes pointless
	More               // nothing: it stopped to let others run and its output leave
	Away               // work on another goroutine, which will end with Wake
	Hangup             // its output to be sent, and the connection closed
)

// Gate holds replies back until the changes that they reveal are durable.
type Gate interface {
	// Commit makes pending changes safe, or sets that in motion, without waiting
	// for a sync. When Safe advances, the gate's owner calls [Server.Release].
	Commit()
	// Safe returns a number that only grows. See [Result.After].
	Safe() uint64
}

// openGate is the gate of a server that keeps no log.
type openGate struct{}

func (openGate) Commit()      {}
func (openGate) Safe() uint64 { return ^uint64(0) }
