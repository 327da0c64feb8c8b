package keyspace

import (
	"iter"

	"quern/internal/part"
	"quern/internal/table"
)

const (
	opRecordPut    = firstTypeOp + iota // field, value
	opRecordRemove                      // field
)

// View is what the queue layer derives from a record, and keeps only in memory.
type View interface {
	Size() int
}

type record struct {
	fields   *table.Table
	view     View
	viewSize int
}

func (r *record) Size() int             { return r.fields.Size() + r.viewSize }
func (r *record) Flush(c *part.Changes) { r.fields.Flush(c) }

func recordType() valueType {
	return valueType{
		empty: func() value { return &record{fields: new(table.Table)} },
		load: func(head []byte, read part.Reader) (value, error) {
			fields, err := table.Load(head, read)
			return &record{fields: fields}, err
		},
		replay: func(k Key, o op, d *decoder) {
			field := d.Bytes()
			if o == opRecordRemove && d.Err() == nil {
				Record{k}.Remove(field)
			} else if value := d.Bytes(); d.require(o == opRecordPut) {
				Record{k}.Put(field, value)
			}
		},
	}
}

// Record is a handle on durable fields that the queue layer keeps under a name
// that clients do not see: a queue's, on that queue's shard, or a policy's. One
// that has never held a field costs the log and the store nothing.
type Record struct{ Key }

// Queue looks up the record of a queue.
func (tx *Tx) Queue(name []byte) Record {
	return Record{tx.find(tx.address(tx.DB, kindQueue, name), name)}
}

// Policy looks up the record of a policy.
func (tx *Tx) Policy(pattern []byte) Record {
	return Record{tx.find(tx.address(tx.DB, kindPolicy, pattern), pattern)}
}

// NewQueue makes the record of a queue that has none.
func (tx *Tx) NewQueue(name []byte) Record { return tx.newRecord(kindQueue, name) }

// NewPolicy makes the record of a policy that has none.
func (tx *Tx) NewPolicy(pattern []byte) Record { return tx.newRecord(kindPolicy, pattern) }

func (tx *Tx) newRecord(k kind, name []byte) Record {
	tx.WillChange() // else a probe would leave the record behind
	a := tx.address(tx.DB, k, name)
	return Record{tx.bind(a, tx.newEntry(a, name, typeRecord))}
}

// HasQueues reports whether any held shard has a queue record in the database.
func (tx *Tx) HasQueues() bool {
	for s := range tx.holder.States {
		if tx.tableOf(s, tx.DB, kindQueue).len > 0 {
			return true
		}
	}
	return false
}

func (r Record) record() *record { return r.e.value.(*record) }

// View returns what SetView was given, or nil.
func (r Record) View() View { return r.record().view }

// SetView attaches a view, or notes that its size has changed.
func (r Record) SetView(v View) {
	rec := r.record()
	r.account(usage{total: v.Size() - rec.viewSize})
	rec.view, rec.viewSize = v, v.Size()
}

// WakeAt has the keeper called after a time in Unix milliseconds.
func (r Record) WakeAt(at int64) { r.putExpiry(at) }

// SignalRoom tells the producers that wait for room in a queue.
func (r Record) SignalRoom() {
	r.tx.holder.Signal(r.shard.index, WaitSpace(r.db(), TypeNone), r.e.name)
}

// Waiters counts the clients that wait for a name to hold a list, or with TypeNone, to have room.
func (tx *Tx) Waiters(name []byte, typ Type) int {
	return tx.holder.Waiters(tx.ks.group.Route(name), WaitSpace(tx.DB, typ), name)
}

// Get returns a field's value, which is valid until the record changes.
func (r Record) Get(field []byte) ([]byte, bool) { return r.record().fields.Get(field) }

// Fields yields every field and value.
func (r Record) Fields() iter.Seq2[[]byte, []byte] { return r.record().fields.All() }

// Put sets a field.
func (r Record) Put(field, value []byte) {
	if r.tx.WillChange(); r.e.id == 0 {
		r.identify(r.tx.ks.newID(r.shard))
	}
	size := r.edit()
	r.log(opRecordPut).bytes(field).bytes(value)
	r.record().fields.Put(field, value)
	r.edited(size)
}

// Remove deletes a field, if it is there.
func (r Record) Remove(field []byte) {
	if _, ok := r.Get(field); ok {
		size := r.edit()
		r.log(opRecordRemove).bytes(field)
		r.record().fields.Delete(field)
		r.edited(size)
	}
}
