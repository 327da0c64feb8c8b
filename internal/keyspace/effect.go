package keyspace

import (
	"encoding/binary"
	"errors"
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
type effects struct{ buf []byte }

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

var (
	errShort   = errors.New("effect is cut short")
	errInvalid = errors.New("effect does not fit the value that it names")
)

// decoder reads effects. After the first error it returns zeros.
type decoder struct {
	buf []byte
	err error
}

func (d *decoder) fail(err error) {
	if d.buf = nil; d.err == nil {
		d.err = err
	}
}

// require reports whether all is well so far and cond holds, and fails if not.
func (d *decoder) require(cond bool) bool {
	if !cond {
		d.fail(errInvalid)
	}
	return d.err == nil
}

func (d *decoder) uint() uint64 {
	n, width := binary.Uvarint(d.buf)
	if width <= 0 {
		d.fail(errShort)
		return 0
	}
	d.buf = d.buf[width:]
	return n
}

// below reads a number that must be less than limit.
func (d *decoder) below(limit int) int {
	if n := d.uint(); d.require(n < uint64(limit)) {
		return int(n)
	}
	return 0
}

// bytes returns a slice of the frame, which must be copied to be kept.
func (d *decoder) bytes() []byte {
	n := d.uint()
	if n > uint64(len(d.buf)) {
		d.fail(errShort)
		return nil
	}
	b := d.buf[:n:n]
	d.buf = d.buf[n:]
	return b
}
