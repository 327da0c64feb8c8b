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
//
// # Where to look
//
// The way of a request, in the order to read it:
//
//	session.go   a connection's bytes come in, and its replies go out
//	executor.go  a batch is parsed, and ends where it cannot go on
//	dispatch.go  one command is admitted, routed, run and settled
//	table.go     the list of all families; row.go is what a row says
//	call.go      what a handler is given; args.go, reply.go and errors.go serve it
//	wait.go      a command blocks; in wake.go it is run again
//	job.go       a batch that cannot finish on its loop goes on elsewhere
//
// The families. Rows stand above their handlers, and a file such as zset_range.go
// goes on from zset.go:
//
//	lists    list, pop, move
//	queues   queue, lease, policy
//	values   string, substring, counter, bit, bitfield, hash, set, zset, stream
//	keys     key, expiry, database, sort
//	shared   scan, member, repeat
//	clients  connection, login, client, mute, transaction, script, pubsub
//	server   server, info, monitor, slowlog, save, introspect, unsupported
//
// The rest is the state around them. engine.go is what all sessions share, and
// host.go what it needs of the server. admission.go, buffers.go and patrol.go hold
// clients to their limits. card.go is what other goroutines may know of a session,
// and outbox.go how they send to it. stats.go counts and times the commands.
package command
