package durable

import (
	"quern/internal/keyspace"
	"quern/internal/store"
)

// State is the data that a DB keeps: in a server, the keyspace.
type State interface {
	// Recover begins to fill an empty state.
	Recover() Recovery
	// Freeze calls cut at a moment when no command runs, and returns what had
	// changed by then since the last Freeze. Once that is durable, stored is called.
	Freeze(cut func()) (changes *store.Checkpoint, stored func())
	// Unstored estimates the bytes that a checkpoint would write now, and the
	// stored bytes that it would free.
	Unstored() (put, freed int64)
}

// Recovery receives the last checkpoint and then the frames after it.
type Recovery interface {
	Meta(data []byte) error
	Row(row *store.Row) error
	Frame(unixSeconds int64, payload []byte) error
	// Finish ends a recovery, whether or not it succeeded.
	Finish()
}

// Keyspace returns ks as a State.
func Keyspace(ks *keyspace.Keyspace) State { return keyspaceState{ks} }

type keyspaceState struct{ ks *keyspace.Keyspace }

func (s keyspaceState) Recover() Recovery { return keyspaceRecovery{s.ks.Recover()} }

func (s keyspaceState) Freeze(cut func()) (*store.Checkpoint, func()) {
	snap := s.ks.Freeze(cut)
	changes := &store.Checkpoint{
		Rows: make([]store.Row, len(snap.Rows)), Deleted: snap.Deleted, Dropped: snap.Dropped,
		Meta: store.Meta{Data: snap.Meta},
	}
	for i, row := range snap.Rows {
		changes.Rows[i] = store.Row(row)
	}
	snap.Rows = nil
	return changes, func() { s.ks.Stored(snap) }
}

// Unstored takes all that is in memory to be unstored. That is near the truth
// just when it matters, for queues that are short.
func (s keyspaceState) Unstored() (put, freed int64) { return s.ks.Memory(), s.ks.Freed() }

type keyspaceRecovery struct{ *keyspace.Recovery }

func (r keyspaceRecovery) Row(row *store.Row) error { return r.Recovery.Row(keyspace.Row(*row)) }
