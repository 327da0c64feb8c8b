// Package keyspace owns the keys of every shard: their values, expiry, watchers
// and memory. Every change passes through a [Tx], which marks the value for the
// next checkpoint and appends the change's effect for the log.
//
// A Tx belongs to one goroutine, and may touch only the shards that its holder
// holds. A [Key], and the typed handles that wrap one, are valid until the key
// is deleted or the shards are released.
//
// Effects name a value by an id that never changes, and say what happened, not
// what was asked. Recovery applies them with the same methods that made them.
package keyspace
