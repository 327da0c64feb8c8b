package keyspace

import (
	"iter"

	"quern/internal/part"
	"quern/internal/table"
)

const (
	opTablePut    = firstTypeOp + iota // key, value
	opTableRemove                      // key
)

func tableType(encoding func(Key) string) valueType {
	return valueType{
		empty:  func() value { return new(table.Table) },
		load:   func(head []byte, read part.Reader) (value, error) { return table.Load(head, read) },
		replay: func(k Key, o op, d *decoder) { Table{k}.replay(o, d) },
		copy: func(from, to Key) {
			for key, value := range (Table{from}).Entries() {
				Table{to}.put(key, value)
			}
		},
		encoding: encoding,
	}
}

// Table is what a [Hash] and a [Set] have in common: a set is a table whose
// values are empty. A missing one reads as empty. The key vanishes with its last
// entry. Bytes that the handle returns are valid until the table changes.
type Table struct{ Key }

func (t Table) value() *table.Table {
	if t.e == nil {
		return new(table.Table)
	}
	return t.e.value.(*table.Table)
}

// Len returns the number of entries.
func (t Table) Len() int { return t.value().Len() }

// Get returns the value of a field.
func (t Table) Get(key []byte) ([]byte, bool) {
	if t.e == nil {
		return nil, false
	}
	return t.value().Get(key)
}

// Has reports whether there is such a field or member.
func (t Table) Has(key []byte) bool {
	_, ok := t.Get(key)
	return ok
}

// Entries yields every entry. The table must not change meanwhile.
func (t Table) Entries() iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) { t.each(yield) }
}

func (t Table) each(yield func(key, value []byte) bool) { t.value().All()(yield) }

// Random returns any entry of a table that exists.
func (t Table) Random() (key, value []byte) { return t.value().Random() }

// Sample yields up to n distinct entries, chosen at random.
func (t Table) Sample(n int) iter.Seq2[[]byte, []byte] { return t.value().Sample(n) }

// Scan is [table.Table.Scan].
func (t Table) Scan(cursor uint64, count int, visit func(key, value []byte)) uint64 {
	return t.value().Scan(cursor, count, visit)
}

func (t Table) put(key, value []byte) bool {
	size := t.edit()
	t.log(opTablePut).bytes(key).bytes(value)
	added := t.value().Put(key, value)
	t.edited(size)
	return added
}

// Remove deletes a field or member, and reports whether it was there.
func (t Table) Remove(key []byte) bool {
	if !t.Has(key) {
		return false
	}
	size := t.edit()
	t.log(opTableRemove).bytes(key)
	t.value().Delete(key)
	if t.edited(size); t.Len() == 0 {
		t.vanish()
	}
	return true
}

func (t Table) replay(o op, d *decoder) {
	switch key := d.Bytes(); o {
	case opTablePut:
		if value := d.Bytes(); d.Err() == nil {
			t.put(key, value)
		}
	case opTableRemove:
		d.require(d.Err() == nil && t.Remove(key))
	default:
		d.Fail(errInvalid)
	}
}
