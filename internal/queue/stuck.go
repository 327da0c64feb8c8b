package queue

import "quern/internal/keyspace"

// retryTime is how long, in milliseconds, a job that cannot be delivered waits for its next try.
const retryTime = 1000

// reportStuck counts a job that cannot go where it is due, and logs at most one in ten seconds.
func (qs *Queues) reportStuck(tx *keyspace.Tx, key string, err error) {
	qs.stuck.Add(1)
	if last := qs.lastReport.Load(); tx.Now-last >= 10*retryTime && qs.lastReport.CompareAndSwap(last, tx.Now) {
		qs.log.Warn("a job cannot go to its queue or dead-letter list; it stays where it is, and will be tried again",
			"db", tx.DB, "key", key, "error", err)
	}
}

// Stuck counts the times that a returning or delayed job could not be delivered.
func (qs *Queues) Stuck() int64 { return qs.stuck.Load() }
