package keyspace

import "quern/shard"

// errand is a job of the keyspace's own. Its result is false if it was aborted.
type errand struct {
	ks    *Keyspace
	shard int
	work  func(*Tx, *Shard) bool
	done  chan<- bool
}

// post has shard i's goroutine do work, and send the result to done, which must have room for it.
func (ks *Keyspace) post(i int, done chan<- bool, work func(*Tx, *Shard) bool) {
	var set shard.Set
	set.Add(i)
	ks.group.Post(&set, &errand{ks, i, work, done})
}

func (e *errand) Run(h *Holder) {
	var set shard.Set
	if set.Add(e.shard); !h.Acquire(&set) {
		e.Abort()
		return
	}
	result := e.work(e.ks.Tx(h), h.State(e.shard))
	h.Release() // which reports the shard's memory
	e.done <- result
}

func (e *errand) Abort() { e.done <- false }
