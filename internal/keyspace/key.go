package keyspace

// Key is a handle on a key of any type. The zero Key is a missing one.
type Key struct {
	tx    *Tx
	shard *Shard
	e     *entry
}

// Exists reports whether the key was found.
func (k Key) Exists() bool { return k.e != nil }

// Type returns the type of the value, or TypeNone.
func (k Key) Type() Type {
	if k.e == nil {
		return TypeNone
	}
	return k.e.typ
}

// Name returns the name of a key that exists.
func (k Key) Name() string { return k.e.name }

// Memory returns the bytes of memory that the key and its value take.
func (k Key) Memory() int {
	if k.e == nil {
		return 0
	}
	return k.e.size()
}

// Encoding names the representation of the value, in Redis's terms.
func (k Key) Encoding() string { return k.tx.ks.types[k.e.typ].encoding(k) }

func (k Key) db() int          { return k.tx.ks.databases[k.e.table/kindCount] }
func (k Key) kind() kind       { return kind(k.e.table % kindCount) }
func (k Key) table() *keyTable { return &k.shard.tables[k.e.table] }

// edit must come before every change to a value, and its result be given to
// edited afterwards.
func (k Key) edit() (size int) {
	k.touch()
	return k.e.value.Size()
}

func (k Key) edited(size int) { k.account(usage{total: k.e.value.Size() - size}) }

// touch tells the checkpoint and the watchers that the key is about to change.
func (k Key) touch() {
	k.tx.WillChange()
	if k.e.flags&dirtyMask != k.shard.current {
		k.markDirty()
	}
	if len(k.shard.watches) > 0 && k.kind() == kindKey {
		k.shard.breakWatches(watchKey{k.db(), k.e.name})
	}
}

// Signal tells the waiters for a value of this type that it may have something for them.
func (k Key) Signal() { k.tx.holder.Signal(k.shard.index, WaitSpace(k.db(), k.e.typ), k.e.name) }

// WaitSpace returns the space in which to wait for a value of some type. Those
// who wait for room in a list, not for its contents, wait for TypeNone.
func WaitSpace(db int, typ Type) int { return db*int(typeCount) + int(typ) }

// bind puts an entry at an address.
func (tx *Tx) bind(a address, e *entry) Key {
	e.table, e.hash = a.table, a.hash
	k := Key{tx, a.shard, e}
	k.table().insert(e)
	k.account(usage{total: e.size()})
	if l := k.AsList(); l.Exists() {
		l.resized(usage{total: l.list.Size()})
	}
	return k
}

// identify makes a bound entry known to the log and the store.
func (k Key) identify(id uint64) {
	k.e.id = id
	k.touch()
	k.log(opCreate).uint(uint64(k.db())).uint(uint64(k.kind())).uint(uint64(k.e.typ)).string(k.e.name)
}

// unbind takes the entry out of its shard.
func (k Key) unbind() {
	if k.e.id != 0 {
		k.touch()
		k.shard.forget(k.e)
	}
	if l := k.AsList(); l.Exists() {
		l.unbinding()
	}
	k.clearExpiry()
	k.table().remove(k.e)
	k.account(usage{total: -k.e.size()})
}

// Delete removes the key, and reports whether it existed.
func (k Key) Delete() bool {
	if k.e == nil {
		return false
	}
	if k.tx.WillChange(); k.e.id != 0 {
		k.log(opDelete)
	}
	k.vanish()
	return true
}

// vanish is Delete with no effect of its own, for a collection that its last
// effect has emptied: replaying that effect makes it vanish again.
func (k Key) vanish() {
	k.unbind()
	if k.e.flags&hasRow != 0 {
		k.shard.deleted = append(k.shard.deleted, k.e.id)
	}
	if l := k.AsList(); l.Exists() {
		l.vanished()
	}
	k.e.id, k.e.flags = 0, 0
}

// Rename binds the value, with its expiry, to a name in some database in place
// of its own. Whatever had that name, which must be another key, is deleted.
func (k Key) Rename(db int, name []byte) Key {
	tx := k.tx
	a := tx.address(db, kindKey, name)
	tx.find(a, name).Delete()
	if k.touch(); db != k.db() {
		k.AsList().endLeases() // their queues stay behind
	}
	k.log(opRename).uint(uint64(db)).bytes(name)

	expiry := k.Expiry()
	k.unbind()
	k.e.name = string(name)
	moved := tx.bind(a, k.e)
	moved.touch()
	moved.putExpiry(expiry)
	moved.AsList().WakeForLeases()
	moved.Signal()
	return moved
}

// Copy binds a copy of the value, with its expiry, to a name in some database.
// Whatever had that name, which must be another key, is deleted.
func (k Key) Copy(db int, name []byte) error {
	tx, typ := k.tx, &k.tx.ks.types[k.e.typ]
	if typ.prepare != nil {
		if err := typ.prepare(k); err != nil {
			return err
		}
	}
	a := tx.address(db, kindKey, name)
	tx.find(a, name).Delete()
	to := tx.create(a, name, k.e.typ)
	typ.copy(k, to)
	if at := k.Expiry(); at != 0 {
		to.SetExpiry(at)
	}
	to.Signal()
	return nil
}

// unbinding is called as the list loses its name.
func (l List) unbinding() {
	l.signalRoom()
	if chunks := l.list.Resident(); chunks > 0 {
		l.account(usage{chunks: -chunks})
		delete(l.shard.resident, l.e)
	}
	if v := l.leased(); v != nil {
		l.shard.alarms.Remove(v.alarm)
	}
}

// vanished is called once the list has been deleted.
func (l List) vanished() {
	if stored := l.list.Stored(); stored > 0 {
		l.tx.ks.memory.freed.Add(int64(stored))
	}
	if v := l.leased(); v != nil {
		v.book.AcknowledgeAll()
	}
}
