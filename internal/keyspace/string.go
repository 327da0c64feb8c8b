package keyspace

import (
	"quern/internal/part"
	"quern/internal/str"
	"quern/resp"
)

const (
	opStringSet   = firstTypeOp + iota // bytes
	opStringWrite                      // offset, bytes
)

// embstrLen is the longest string that Redis calls embedded.
const embstrLen = 44

func stringType() valueType {
	return valueType{
		empty:  func() value { return new(str.String) },
		load:   func(head []byte, read part.Reader) (value, error) { return str.Load(head, read) },
		replay: func(k Key, o op, d *decoder) { String{k}.replay(o, d) },
		copy: func(from, to Key) {
			source := String{from}.Value()
			for offset, b := range source.Written {
				String{to}.WriteAt(offset, b)
			}
			String{to}.Grow(source.Len())
		},
		encoding: func(k Key) string {
			if _, ok := (String{k}).Int(); ok {
				return "int"
			}
			if (String{k}).Len() <= embstrLen {
				return "embstr"
			}
			return "raw"
		},
	}
}

// String is a handle on a string key. A missing one reads as empty.
type String struct{ Key }

// String looks up a string.
func (tx *Tx) String(name []byte) (String, error) {
	k, err := tx.typed(name, TypeString)
	return String{k}, err
}

// EnsureString returns a string to write to, which it makes if it is missing.
func (tx *Tx) EnsureString(name []byte) (String, error) {
	k, err := tx.ensure(name, TypeString)
	return String{k}, err
}

// SetString binds name to a copy of value, whatever it was bound to. The key
// keeps its expiry.
func (tx *Tx) SetString(name, value []byte) String {
	s, err := tx.EnsureString(name)
	if err != nil || s.Value().Long() {
		expiry := tx.Lookup(name).Expiry()
		if s.Key = tx.replace(name, TypeString); expiry != 0 {
			s.SetExpiry(expiry)
		}
	}
	s.set(value)
	return s
}

// Value returns the string, only to be read.
func (s String) Value() *str.String {
	if s.e == nil {
		return new(str.String)
	}
	return s.e.value.(*str.String)
}

// Len returns the number of bytes.
func (s String) Len() int { return s.Value().Len() }

// Bytes returns the whole string, which is valid until it changes.
func (s String) Bytes() []byte {
	if s.e == nil {
		return nil
	}
	return s.Value().Bytes()
}

// Int returns the integer that the string spells, if it does.
func (s String) Int() (int64, bool) {
	if s.Value().Long() {
		return 0, false
	}
	return resp.ParseInt(s.Bytes())
}

func (s String) set(value []byte) {
	size := s.edit()
	s.log(opStringSet).bytes(value)
	s.Value().Replace(value)
	s.edited(size)
}

// WriteAt overwrites part of a string that exists, first growing it with zeros
// if it is too short. It must end within str.MaxLen.
func (s String) WriteAt(offset int, b []byte) {
	size := s.edit()
	s.log(opStringWrite).uint(uint64(offset)).bytes(b)
	s.Value().WriteAt(offset, b)
	s.edited(size)
}

// Grow pads a string that exists with zeros, to at least n bytes.
func (s String) Grow(n int) {
	if n > s.Len() {
		s.WriteAt(n, nil)
	}
}

func (s String) replay(o op, d *decoder) {
	switch o {
	case opStringSet:
		if b := d.Bytes(); d.require(!s.Value().Long() && len(b) <= str.MaxLen) {
			s.set(b)
		}
	case opStringWrite:
		if offset, b := d.below(str.MaxLen+1), d.Bytes(); d.require(offset+len(b) <= str.MaxLen) {
			s.WriteAt(offset, b)
		}
	default:
		d.Fail(errInvalid)
	}
}
