package keyspace

import (
	"bytes"
	"strconv"
	"unsafe"

	"quern/internal/part"
)

const opStringSet = firstTypeOp // bytes

// text is the value of a string key.
type text struct{ bytes []byte }

func (t *text) Size() int             { return int(unsafe.Sizeof(*t)) + cap(t.bytes) }
func (t *text) Flush(c *part.Changes) { c.Head = bytes.Clone(t.bytes) }

func stringType() valueType {
	return valueType{
		empty: func() value { return new(text) },
		load:  func(head []byte, _ part.Reader) (value, error) { return &text{bytes.Clone(head)}, nil },
		replay: func(k Key, o op, d *decoder) {
			if b := d.bytes(); d.require(o == opStringSet) {
				String{k}.Set(b)
			}
		},
		copy: func(from, to Key) { String{to}.Set(String{from}.Bytes()) },
		encoding: func(k Key) string {
			b := String{k}.Bytes()
			if n, err := strconv.ParseInt(string(b), 10, 64); err == nil && strconv.FormatInt(n, 10) == string(b) {
				return "int"
			}
			if len(b) <= 44 {
				return "embstr"
			}
			return "raw"
		},
	}
}

// String is a handle on a string key, which may be missing.
type String struct{ Key }

// String looks up a string.
func (tx *Tx) String(name []byte) (String, error) {
	k, err := tx.typed(name, TypeString)
	return String{k}, err
}

// SetString binds name to a copy of value, whatever it was bound to. The key
// keeps its expiry.
func (tx *Tx) SetString(name, value []byte) String {
	k, err := tx.ensure(name, TypeString)
	if err != nil {
		expiry := tx.Lookup(name).Expiry()
		if k = tx.replace(name, TypeString); expiry != 0 {
			k.SetExpiry(expiry)
		}
	}
	String{k}.Set(value)
	return String{k}
}

// Bytes returns the value, which is valid until it changes.
func (s String) Bytes() []byte {
	if s.e == nil {
		return nil
	}
	return s.e.value.(*text).bytes
}

// Set replaces the value of a string that exists.
func (s String) Set(value []byte) {
	size := s.edit()
	s.log(opStringSet).bytes(value)
	t := s.e.value.(*text)
	if cap(t.bytes) > 2*len(value)+16 {
		t.bytes = nil
	}
	t.bytes = append(t.bytes[:0], value...)
	s.edited(size)
}
