// Package migrate copies the keys of one server that speaks the Redis protocol to another. It owns
// one connection to each, and does all its work on the goroutine that calls [Run].
//
// The source is only read. At the destination, a value is built under a staging name, read back, and
// then renamed into place in the same transaction that enters it in the ledger, a hash that says
// what each key held when it was handed over. So a run that is cut short leaves each key whole or
// absent, and a later run can tell a queue that was never copied from one that workers have emptied.
package migrate
