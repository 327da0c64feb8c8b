// Package sandbox runs untrusted Lua 5.1 on gopher-lua. It owns the compiler
// pass and the standard libraries that make gopher-lua behave as the reference
// interpreter does, keeps the globals read-only, and bounds a run's recursion
// and memory. Nothing in it reaches a file, a process or the network, and it
// knows nothing of Redis.
//
// A Machine, and every value and chunk that came from it, belongs to one
// goroutine at a time.
package sandbox
