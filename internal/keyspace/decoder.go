package keyspace

import (
	"errors"

	"quern/internal/varint"
)

var errInvalid = errors.New("effect does not fit the value that it names")

// decoder reads the arguments of effects, and checks them against the values that they name.
type decoder struct{ varint.Reader }

// require reports whether all is well so far and cond holds, and fails if not.
func (d *decoder) require(cond bool) bool {
	if !cond {
		d.Fail(errInvalid)
	}
	return d.Err() == nil
}

// below reads a number that must be less than limit.
func (d *decoder) below(limit int) int {
	if n := d.Uint(); d.require(n < uint64(limit)) {
		return int(n)
	}
	return 0
}
