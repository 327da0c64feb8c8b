package keyspace

import "quern/internal/part"

// Type is the type of a value. The numbers are stored, and never change.
type Type uint8

// The types.
const (
	TypeNone Type = iota
	TypeString
	TypeList
	TypeHash
	TypeSet
	TypeZSet
	TypeStream
	typeRecord
	typeCount
)

func (t Type) String() string {
	return [typeCount]string{"none", "string", "list", "hash", "set", "zset", "stream", "record"}[t]
}

// fits reports whether t is a type that a name of this kind can have.
func (t Type) fits(k kind) bool {
	return t > TypeNone && t < typeCount && (t == typeRecord) == (k != kindKey)
}

// hollow reports whether v should have gone with its last element. Commands rely on that.
func (t Type) hollow(v value) bool {
	if leased, ok := v.(*leasedList); ok {
		v = leased.list
	}
	elements, ok := v.(interface{ Len() int })
	return ok && t != TypeString && t != TypeStream && elements.Len() == 0
}

// value is a plain data structure.
type value interface {
	// Size returns the bytes of memory that it uses, in constant time.
	Size() int
	Flush(*part.Changes)
}

// valueType is what the keyspace must know to handle a type.
type valueType struct {
	empty func() value
	load  func(head []byte, read part.Reader) (value, error)
	// replay applies one of the type's own effects, reading its arguments from d.
	replay func(k Key, op op, d *decoder)
	// copy fills the new, empty key to with the contents of from, through the
	// methods that log. prepare, if set, runs first and may ask for a retry.
	copy     func(from, to Key)
	prepare  func(from Key) error
	encoding func(k Key) string // for OBJECT ENCODING
}

func valueTypes() [typeCount]valueType {
	return [typeCount]valueType{
		TypeString: stringType(),
		TypeList:   listType(),
		TypeHash:   hashType(),
		TypeSet:    setType(),
		TypeZSet:   zsetType(),
		TypeStream: streamType(),
		typeRecord: recordType(),
	}
}
