package keyspace

import (
	"math/bits"
	"unsafe"

	"quern/internal/due"
)

// kind separates the keys that clients see from the queue layer's records.
type kind uint8

const (
	kindKey kind = iota
	kindQueue
	kindPolicy
	kindCount = 3
)

// entry is a name bound to a value. It is 64 bytes, and a million keys notice each one.
type entry struct {
	name    string
	value   value
	next    *entry // in its bucket
	id      uint64 // zero if it is unbound, or a record that holds nothing yet
	hash    uint32
	dirtyAt int32     // its index among the dirty or the frozen
	expiry  due.Place // in its shard's alarms
	table   uint16
	typ     Type
	flags   uint8
}

const (
	dirtyA    = 1 << iota // changed in this generation or the one before: see changes
	dirtyB                // the other of the two
	hasRow                // the store has, or is about to get, a row for it
	recent                // looked up since the evictor last passed
	dirtyMask = dirtyA | dirtyB
)

// size includes the entry's share of its bucket.
func (e *entry) size() int { return int(unsafe.Sizeof(*e)) + 8 + len(e.name) + e.value.Size() }

func (e *entry) position() uint32 { return bits.Reverse32(e.hash) }
