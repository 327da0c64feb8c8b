// Package lease is the leases of one processing list, by id and by deadline.
//
// A Book has no lock, clock or I/O, and belongs to the shard that holds its
// list. Only Totals, which belong to the source queue, are shared between shards.
package lease

import (
	"sync/atomic"

	"quern/internal/due"
	"quern/internal/list"
)

// Lease is one delivery of one job.
type Lease struct {
	ID       uint64
	Deadline int64 // Unix milliseconds
	*Terms

	place due.Place // in the book's heap
}

// Terms are fixed when a job is taken, and shared by leases taken alike.
type Terms struct {
	Source     string
	End        list.End // of the source
	Length     int64    // milliseconds
	DeadLetter string   // set for a job's last allowed delivery, and only then
	// Boot is random for each run of the server. Ids that a power cut takes from
	// the log are given out again, so a receipt carries both.
	Boot uint64

	Totals *Totals // not stored; nil during recovery
}

// Totals are the counts of a source queue that change on other shards.
type Totals struct{ InFlight, Acked atomic.Int64 }

// Final reports whether the job dies, and does not return, when its lease runs out.
func (t *Terms) Final() bool { return t.DeadLetter != "" }

// Acknowledge counts a lease on these terms, if there was one, as having ended well.
func (t *Terms) Acknowledge() {
	if t != nil && t.Totals != nil {
		t.Totals.Acked.Add(1)
	}
}

func (t *Terms) count(n int64) {
	if t.Totals != nil {
		t.Totals.InFlight.Add(n)
	}
}
