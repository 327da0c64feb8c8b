// Package queue makes lists into reliable queues: policies, leases, dead letters,
// delays, unique pushes, pauses and length limits.
//
// Every push, pop and move of a list command goes through a [Queue], which is
// the bare list unless a policy or a Q command has touched that name. What a
// queue has beyond its list is a record on the same shard; leases lie with the
// processing list, which may be on any other.
//
// Every function takes the caller's Tx and needs the shards of the names that it
// is given. One that finds it needs more, or cold chunks, says so with an error
// for [keyspace.Retry] before it changes anything.
package queue
