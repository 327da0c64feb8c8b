package keyspace

import (
	"errors"
	"fmt"
	"iter"
	"maps"

	"quern/internal/list"
	"quern/internal/varint"
)

// Recovery fills a new keyspace from the store and then the log. It holds every
// shard until Finish. It is the one piece of code that applies frames.
type Recovery struct {
	tx      *Tx
	effects *effects
	keys    map[uint64]Key
	slots   map[uint64]uint16 // by space
	last    Key               // consecutive effects are mostly on one value
	created []uint64          // by the present frame
}

// Recover starts a recovery.
func (ks *Keyspace) Recover() *Recovery {
	tx := ks.OwnTx()
	tx.holder.Await(ks.group.All())
	r := &Recovery{tx: tx, effects: tx.effects, keys: map[uint64]Key{}, slots: map[uint64]uint16{}}
	tx.effects = nil
	return r
}

// Finish ends the recovery, whether or not it succeeded.
func (r *Recovery) Finish() {
	r.tx.effects = r.effects
	r.tx.holder.Release()
	r.keys = nil
}

// Keys yields what has been recovered so far, queue records included, by value id.
func (r *Recovery) Keys() iter.Seq2[uint64, Key] { return maps.All(r.keys) }

// Chunks returns the parts of a recovered value that it has not read: a list's cold chunks.
func (r *Recovery) Chunks(id uint64) []uint64 {
	var parts chunkNames
	if l := r.keys[id].AsList(); l.Cold() {
		_ = l.list.Fetch(0, l.Len(), &parts) // it fails, having asked for them all
	}
	return parts
}

// chunkNames is a [list.Source] that only notes what it is asked for.
type chunkNames []uint64

func (c *chunkNames) Chunk(part uint64, _ int) ([]byte, error) {
	*c = append(*c, part)
	return nil, list.ErrCold
}

func (c *chunkNames) ChunkWith(part uint64, size int, _ []byte) ([]byte, error) {
	return c.Chunk(part, size)
}

// Meta applies the Meta of the stored snapshot, if there is one. It comes first.
func (r *Recovery) Meta(meta []byte) error {
	if len(meta) == 0 {
		return nil
	}
	ks, d := r.tx.ks, varint.NewReader(meta)
	ks.lastID.Store(d.Uint())
	ks.lastSpace = d.Uint()
	for slot := range ks.spaces {
		if d.More() {
			ks.spaces[slot] = d.Uint()
		} else {
			ks.lastSpace++
			ks.spaces[slot] = ks.lastSpace
		}
		r.slots[ks.spaces[slot]] = uint16(slot)
	}
	if d.Err() != nil {
		return fmt.Errorf("keyspace metadata: %w", d.Err())
	}
	return nil
}

// ErrDatabases says that the data is sound, but needs more databases.
var ErrDatabases = errors.New("it is in a database beyond those configured: raise the databases option")

var errHollow = errors.New("it has no element")

// Row loads a stored key, whose Head it copies. List chunks stay on disk.
func (r *Recovery) Row(row Row) error {
	if err := r.load(&row); err != nil {
		return fmt.Errorf("stored key %.100q: %w", row.Name, err)
	}
	return nil
}

func (r *Recovery) load(row *Row) error {
	tx, ks := r.tx, r.tx.ks
	slot, ok := r.slots[row.Space/kindCount]
	if !ok {
		return ErrDatabases
	}
	if !Type(row.Type).fits(kind(row.Space % kindCount)) {
		return fmt.Errorf("unknown type %d", row.Type)
	}
	if Type(row.Type) == typeRecord && row.Expiry != 0 {
		return errors.New("it is a record, and has an expiry")
	}
	v, err := ks.types[row.Type].load(row.Head, func(part uint64) ([]byte, error) {
		return ks.opts.ReadPart(row.ID, part, nil)
	})
	if err != nil {
		return err
	}
	if Type(row.Type).hollow(v) {
		return errHollow
	}
	name := []byte(row.Name)
	a := tx.address(ks.databases[slot], kind(row.Space%kindCount), name)
	if a.shard.tables[a.table].find(a.hash, name) != nil {
		return errors.New("it is stored twice")
	}
	k := tx.bind(a, &entry{name: row.Name, value: v, id: row.ID, typ: Type(row.Type), flags: hasRow})
	k.putExpiry(row.Expiry)
	if k.AsList().Cold() {
		ks.memory.spilled.Store(true)
	}
	r.keys[row.ID] = k
	return nil
}

// Frame applies the effects of a frame written at a time in Unix seconds.
func (r *Recovery) Frame(seconds int64, payload []byte) error {
	r.tx.Now = seconds * 1000
	r.tx.replaying, r.created = true, r.created[:0]
	defer func() { r.tx.replaying = false }()
	for d := (decoder{varint.NewReader(payload)}); d.More(); {
		offset := len(payload) - len(d.Rest())
		o, id := op(d.Byte()), d.Uint()
		if r.apply(o, id, &d); d.Err() != nil {
			return fmt.Errorf("effect %d on value %d, %d bytes into the frame: %w", o, id, offset, d.Err())
		}
	}
	for _, id := range r.created {
		if e := r.keys[id].e; e != nil && e.typ.hollow(e.value) {
			return fmt.Errorf("value %d: %w", id, errHollow)
		}
	}
	return nil
}

func (r *Recovery) database(d *decoder) int {
	db := d.Uint()
	if db >= uint64(r.tx.Databases()) {
		d.Fail(ErrDatabases)
		return 0
	}
	return int(db)
}

func (r *Recovery) apply(o op, id uint64, d *decoder) {
	switch o {
	case opCreate:
		r.create(id, d)
	case opFlush:
		r.flush(d)
	case opSwap:
		if a, b := r.database(d), r.database(d); d.Err() == nil {
			r.tx.Swap(a, b)
		}
	default:
		r.change(o, id, d)
	}
}

func (r *Recovery) flush(d *decoder) {
	db := r.database(d)
	if d.Err() != nil {
		return
	}
	for s := range r.tx.holder.States {
		for k := range kind(kindCount) {
			for _, e := range r.tx.tableOf(s, db, k).buckets {
				for ; e != nil; e = e.next {
					delete(r.keys, e.id)
				}
			}
		}
	}
	r.tx.Flush(db)
	r.last = Key{}
}

func (r *Recovery) create(id uint64, d *decoder) {
	tx, ks := r.tx, r.tx.ks
	db, kind, typ, name := r.database(d), kind(d.below(kindCount)), Type(d.below(int(typeCount))), d.Bytes()
	a := tx.address(db, kind, name)
	if !d.require(id != 0 && typ.fits(kind) && !r.keys[id].Exists() && a.shard.tables[a.table].find(a.hash, name) == nil) {
		return
	}
	r.last = tx.bind(a, tx.newEntry(a, name, typ))
	r.last.identify(id)
	r.keys[id], r.created = r.last, append(r.created, id)
	ks.sawID(id)
}

func (ks *Keyspace) sawID(id uint64) { ks.lastID.Store(max(ks.lastID.Load(), id)) }

func (r *Recovery) change(o op, id uint64, d *decoder) {
	k := r.last
	if k.e == nil || k.e.id != id {
		k = r.keys[id]
	}
	if !d.require(k.Exists() && id != 0) {
		return
	}
	switch o {
	case opDelete:
		k.Delete()
	case opExpiry:
		if at := d.Uint(); d.require(k.kind() == kindKey) {
			k.SetExpiry(int64(at))
		}
	case opRename:
		db, name := r.database(d), d.Bytes()
		if d.require(k.kind() == kindKey && !r.tx.LookupIn(db, name).Exists()) {
			k = k.Rename(db, name)
			r.keys[id] = k
		}
	default:
		r.tx.ks.types[k.e.typ].replay(k, o, d)
	}
	if r.last = k; k.e.id != id {
		delete(r.keys, id)
		r.last = Key{}
	}
}
