package keyspace

const (
	huskCount   = 256
	huskMaxName = 256
)

// A healthy queue is empty most of the time, so its key is deleted and made
// again for nearly every job. Each shard keeps the husks of its lately emptied
// lists, so that this allocates nothing and the queue's totals carry on.

func (s *Shard) husk(a address, name []byte) **entry {
	p := &s.husks[a.hash%huskCount]
	if e := *p; e != nil && e.table == a.table && e.name == string(name) {
		return p
	}
	return nil
}

func (tx *Tx) newEntry(a address, name []byte, typ Type) *entry {
	if p := a.shard.husk(a, name); p != nil && typ == TypeList {
		e := *p
		*p = nil
		return e
	}
	return &entry{name: string(name), value: tx.ks.types[typ].empty(), typ: typ}
}

func (l List) leaveHusk() {
	if l.vanish(); len(l.e.name) <= huskMaxName {
		l.list.Reset()
		if v := l.leased(); v != nil {
			v.book.Reset()
		}
		l.shard.husks[l.e.hash%huskCount] = l.e
	}
}

// Pushed returns how many entries a list has been given, as far as is remembered.
func (tx *Tx) Pushed(name []byte) uint64 {
	a := tx.address(tx.DB, kindKey, name)
	k := tx.find(a, name)
	if p := a.shard.husk(a, name); p != nil && !k.Exists() {
		k.e = *p
	}
	if l := k.AsList(); l.list != nil {
		return l.list.Pushed()
	}
	return 0
}

// Emptied yields the names of the database's lately emptied lists, as far as their
// husks are kept. Every shard must be held.
func (tx *Tx) Emptied(yield func(name string) bool) {
	for i := range tx.ks.group.Len() {
		for _, e := range &tx.holder.State(i).husks {
			if e != nil && e.table == tx.address(tx.DB, kindKey, []byte(e.name)).table && !yield(e.name) {
				return
			}
		}
	}
}
