// Package lease is the leases of one processing list, by id and by deadline.
//
// A Book has no lock, clock or I/O, and belongs to the shard that holds its
// list. Only Totals, which belong to the source queue, are shared between shards.
package lease

import (
	"encoding/binary"
	"sync/atomic"

	"quern/internal/list"
)

// Lease is one delivery of one job.
type Lease struct {
	ID       uint64
	Deadline int64 // Unix milliseconds
	*Terms

	place int // in the book's heap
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

// Append appends the stored form of a lease: as unsigned varints its id,
// deadline, end, length, boot and the lengths of its two names,
// and then the names of its source and its dead-letter list.
func (l *Lease) Append(b []byte) []byte {
	for _, n := range [...]uint64{
		l.ID, uint64(l.Deadline), uint64(l.End), uint64(l.Length), l.Boot,
		uint64(len(l.Source)), uint64(len(l.DeadLetter)),
	} {
		b = binary.AppendUvarint(b, n)
	}
	return append(append(b, l.Source...), l.DeadLetter...)
}

// Parse reads what Append wrote. It shares the terms of like, if they are the same.
func Parse(b []byte, like *Terms) (l Lease, rest []byte, ok bool) {
	var n [7]uint64
	for i := range n {
		var width int
		if n[i], width = binary.Uvarint(b); width <= 0 {
			return l, nil, false
		}
		b = b[width:]
	}
	if size := uint64(len(b)); n[0] == 0 || n[2] > uint64(list.Right) || n[5] > size || n[6] > size-n[5] {
		return l, nil, false
	}
	terms := Terms{
		End: list.End(n[2]), Length: int64(n[3]), Boot: n[4],
		Source: string(b[:n[5]]), DeadLetter: string(b[n[5]:][:n[6]]),
	}
	if like == nil || *like != terms {
		like = new(terms)
	}
	return Lease{ID: n[0], Deadline: int64(n[1]), Terms: like}, b[n[5]+n[6]:], true
}
