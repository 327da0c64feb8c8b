// Package part is the contract between a value and the store.
//
// A stored value is a small head, rewritten whenever the value changes, and any
// number of numbered parts, of which a checkpoint writes only those that
// changed. The package holds no state.
package part

// MaxCount bounds a stored counter from which a value numbers its parts. No value
// lives to reach it, so a larger one is damage, and a smaller one never wraps.
const MaxCount = 1 << 60

// Part is one stored piece of a value. Its ID is unique within that value.
type Part struct {
	ID   uint64
	Data []byte
}

// Changes is what a value hands to a checkpoint: everything that differs from
// the time it last did so. The checkpoint reads the slices later, on another
// goroutine, so the value must never again write to their bytes.
type Changes struct {
	Head []byte
	Drop []uint64 // parts to delete, before Put is applied
	Put  []Part   // parts to insert or replace
}

// Reader returns the stored part with the given ID. The caller owns the bytes.
type Reader func(id uint64) ([]byte, error)
