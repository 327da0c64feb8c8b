package durable

import "quern/internal/store"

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
	Finish() error
}
