// Package command turns requests into changes and replies.
//
// A command is a row of the table and a handler. The dispatcher finds the row,
// holds the shards of its keys, and calls the handler, which takes no lock,
// writes no log and does not know which protocol the client speaks. A handler
// that returns an error has changed nothing: the error is the reply, or, if
// [keyspace.Retry] says so, the handler is run again with more shards, with cold
// chunks loaded, or away from the event loop.
//
// A [Session] belongs to its connection's loop. While it has a job away, it
// belongs to that job; while it is blocked, its wait belongs to whoever claims it.
package command
