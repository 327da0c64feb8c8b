package command

import (
	"bytes"
	"sync/atomic"
)

// A Limit is a reason for turning a client away.
type Limit uint8

// The limits. Each has a counter in INFO.
const (
	limitClients Limit = iota
	limitProtected
	LimitDescriptors
	LimitHandshake
	limitIdle
	limitInput
	limitOutput
	limitBuffers
	limitProtocol
	limitHTTP
	limitPassword
	limitCount
)

// admission counts the clients that are let in, and those that are not.
type admission struct {
	places   atomic.Int64 // taken under maxclients
	accepted atomic.Int64
	refused  [limitCount]atomic.Int64
}

const errProtected replyError = "DENIED Quern is running in protected mode: it has no password, so it accepts " +
	"connections only from this machine. Set requirepass, or, if the network is trusted, set protected-mode no."

// Reserve takes a place for a new connection, or returns the reply that refuses
// it. The place passes to the session that Open makes, or goes back by Unreserve.
func (e *Engine) Reserve(p Peer) error {
	cfg := e.config.Load()
	switch {
	case p.Trusted:
		return nil
	case p.Remote && cfg.ProtectedMode && cfg.RequirePass == "":
		e.Count(limitProtected)
		return errProtected
	case e.admission.places.Add(1) > int64(cfg.MaxClients):
		e.Unreserve(p)
		e.Count(limitClients)
		return replyError("ERR max number of clients reached")
	}
	e.admission.accepted.Add(1)
	return nil
}

// Unreserve gives back the place of a connection.
func (e *Engine) Unreserve(p Peer) {
	if !p.Trusted {
		e.admission.places.Add(-1)
	}
}

// Count records that a client has met a limit.
func (e *Engine) Count(l Limit) { e.admission.refused[l].Add(1) }

// isHTTP reports whether an inline request is a line of HTTP. A web page can
// make a browser send such a request, with commands for its body.
func isHTTP(args [][]byte) bool {
	if len(args) == 3 && len(args[2]) == len("HTTP/1.1") && bytes.HasPrefix(args[2], []byte("HTTP/")) {
		target := args[1]
		if bytes.HasPrefix(target, []byte("/")) || is(target, "*") || bytes.Contains(target, []byte("://")) || is(args[0], "connect") {
			return true
		}
	}
	return len(args) > 0 && (is(args[0], "post") || len(args[0]) >= len("host:") && is(args[0][:len("host:")], "host:"))
}
