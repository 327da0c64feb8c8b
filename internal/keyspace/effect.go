package keyspace

import (
	"encoding/binary"

	"golang.org/x/sys/cpu"
)

// op says what an effect does. An effect is its op, the id of a value (zero for
// a whole database), and arguments: unsigned varints, and bytes after a varint
// length. The numbers are stored, and never change.
type op uint8

const (
	opCreate op = iota + 1 // database, kind, type, name: bind a new, empty value
	opDelete
	opRename // database, name
	opExpiry // Unix milliseconds, or zero for never
	opFlush  // database
	opSwap   // database, database

	// Each type numbers its own effects from here.
	firstTypeOp op = 16
)

// effects is a run of effects. A nil one takes anything and keeps nothing.
type effects struct {
	buf []byte
	_   cpu.CacheLinePad // from the next Tx's
}

// log starts an effect on the key's value.
func (k Key) log(o op) *effects { return k.tx.effects.start(o, k.e.id) }

func (e *effects) start(o op, id uint64) *effects {
	if e != nil {
		e.buf = binary.AppendUvarint(append(e.buf, byte(o)), id)
	}
	return e
}

func (e *effects) uint(n uint64) *effects {
	if e != nil {
		e.buf = binary.AppendUvarint(e.buf, n)
	}
	return e
}

func (e *effects) bytes(b []byte) *effects {
	if e != nil {
		e.buf = append(binary.AppendUvarint(e.buf, uint64(len(b))), b...)
	}
	return e
}

func (e *effects) string(s string) *effects {
	if e != nil {
		e.buf = append(binary.AppendUvarint(e.buf, uint64(len(s))), s...)
	}
	return e
}
