// Package netloop moves bytes between sockets and sessions, on gnet event loops.
// It knows no command.
//
// Each connection belongs to one loop, whose goroutine makes every call to the
// connection's [Session]. The methods of [Conn] and [Server] may be called from
// any goroutine.
//
// Output takes one ordered path. It waits until the [Gate] says that what it
// depends on is safe, and then leaves in one write. The loop asks the gate to
// commit once per pass, not once per connection. A peer that does not read
// holds up only itself: its session is not served while output is backed up.
// A peer that closes its sending side still gets its replies.
package netloop
