// Package resp parses Redis-protocol requests and appends replies, in RESP2 and
// RESP3. It knows no command and does no I/O.
//
// A Parser belongs to one connection and a Writer to one goroutine at a time.
// Parsed arguments alias the input, so whatever outlives the input must be
// copied by the caller.
package resp
