// Package durable owns the data directory. It locks it, recovers the keyspace
// from the store and the log, and from then on moves the log's changes into
// the store by checkpoints, so that disk use follows the live data. It says
// when writes must be refused, and it checks, repairs and copies directories.
//
// Checkpoints run on one goroutine of the package's own. Any goroutine may call
// any method of a DB, except that Recover comes once, and Close last.
package durable
