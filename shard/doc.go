// Package shard splits state among shards and decides who may touch each one.
//
// A key belongs to one shard. A shard owns a value of the caller's state type,
// the waiters parked on its keys, and its timers; all three may be touched only
// through a [Holder] that holds the shard. Each shard has a goroutine, which
// runs the jobs in its mailbox and fires its timers.
//
// A Holder belongs to one goroutine. An event loop's Holder borrows idle shards
// and never waits: when [Holder.Acquire] fails, the loop tries again later, or
// posts its work with [Group.Post]. Every other Holder waits, and takes its shards in ascending
// order, so no cycle of waits can form.
//
// A change that may satisfy a waiter calls [Holder.Signal], and the holder calls
// [Holder.Settle] after each whole command. Settling serves waiters oldest
// first. If one needs a shard that cannot be had at once, the holder leaves a
// debt on the shards that it holds, and whoever enters them next pays it first.
// So no later command overtakes a waiter.
package shard
