package keyspace

import (
	"quern/internal/list"
)

const (
	opPushLeft   = firstTypeOp + iota // value
	opPushRight                       // value
	opPushTagged                      // end, tag, value
	opDropLeft                        // count
	opDropRight                       // count
	opListRemove                      // index
	opListSet                         // index, tag, value
	opListInsert                      // index, side, value
	opLease                           // the lease, as package lease stores it
	opLeaseTouch                      // lease id, deadline
	opLeaseEnd                        // lease id
)

func listType() valueType {
	return valueType{
		empty:   func() value { return new(list.List) },
		load:    loadList,
		replay:  func(k Key, o op, d *decoder) { k.AsList().replay(o, d) },
		prepare: func(k Key) error { return k.AsList().Fetch(0, k.AsList().Len()) },
		copy: func(from, to Key) {
			l := from.AsList()
			l.WalkRange(0, l.Len(), func(e *list.Entry) { to.AsList().Push(list.Right, e.Value, list.Tag{}) })
		},
		encoding: func(k Key) string {
			if k.AsList().list.Compact() {
				return "listpack"
			}
			return "quicklist"
		},
	}
}

// List is a handle on a list, which may be missing. Methods that read entries,
// or change the middle, need them fetched first. The key vanishes with its last
// entry, and the handle with it.
type List struct {
	Key
	list *list.List
}

// List looks up a list.
func (tx *Tx) List(name []byte) (List, error) {
	k, err := tx.typed(name, TypeList)
	return k.AsList(), err
}

// EnsureList returns a list to push to, which it makes if it is missing.
func (tx *Tx) EnsureList(name []byte) (List, error) {
	k, err := tx.ensure(name, TypeList)
	return k.AsList(), err
}

// AsList returns the list that k is, or a missing one.
func (k Key) AsList() List {
	if k.e != nil {
		switch v := k.e.value.(type) {
		case *list.List:
			return List{k, v}
		case *leasedList:
			return List{k, v.list}
		}
	}
	return List{}
}

// Len returns the number of entries.
func (l List) Len() int {
	if l.list == nil {
		return 0
	}
	return l.list.Len()
}

// Oldest returns the earliest push time, in Unix seconds, of a list that exists.
func (l List) Oldest() int64 { return int64(l.list.Oldest()) }

// Stored returns the bytes of the list's chunks that are on disk.
func (l List) Stored() int {
	if l.list == nil {
		return 0
	}
	return l.list.Stored()
}

// Peek returns the entry at an end of a list that exists. Like every entry that
// a handle returns, it is valid until the next is read or the list changes.
func (l List) Peek(end list.End) (*list.Entry, error) {
	if l.list.Cold() {
		if err := l.FetchEnd(end, 1); err != nil {
			return nil, err
		}
	}
	l.list.Peek(end, &l.tx.Entry)
	return &l.tx.Entry, nil
}

// At returns entry i.
func (l List) At(i int) (*list.Entry, error) {
	if err := l.Fetch(i, i+1); err != nil {
		return nil, err
	}
	l.list.At(i, &l.tx.Entry)
	return &l.tx.Entry, nil
}

// WalkEnd visits the n entries at an end, outermost first.
func (l List) WalkEnd(end list.End, n int, visit func(*list.Entry)) {
	l.walkSome((l.Len()-1)*int(end), end, n, visit)
}

// WalkToEnd visits the n entries at an end, outermost last.
func (l List) WalkToEnd(end list.End, n int, visit func(*list.Entry)) {
	if end == list.Left {
		l.walkSome(n-1, list.Right, n, visit)
	} else {
		l.walkSome(l.Len()-n, list.Left, n, visit)
	}
}

// WalkRange visits the entries [from, to).
func (l List) WalkRange(from, to int, visit func(*list.Entry)) {
	l.walkSome(from, list.Left, to-from, visit)
}

func (l List) walkSome(i int, from list.End, n int, visit func(*list.Entry)) {
	if n > 0 {
		e := &l.tx.Entry
		l.list.Walk(i, from, e, func() bool {
			visit(e)
			n--
			return n > 0
		})
	}
}

// Touch tells the list's watchers of a change that leaves it as it was.
func (l List) Touch() { l.touch() }

// Find calls found with the index and tag of each equal entry, until it returns false.
// It fetches those entries, and may ask for a retry.
func (l List) Find(q list.Search, found func(i int, tag list.Tag) bool) error {
	if l.list == nil {
		return nil
	}
	q.Source, q.Hurry = l.source(), l.tx.holder.Borrows() && l.tx.Loads != nil && !l.tx.Loads.Final
	before := l.usage()
	err := l.list.Find(&q, &l.tx.Entry, func(i int) bool { return found(i, l.tx.Entry.Tag) })
	l.resized(before)
	return err
}

// Push adds an entry at an end, and signals the list's waiters.
func (l List) Push(end list.End, value []byte, tag list.Tag) {
	l.touch()
	if tag == (list.Tag{}) {
		l.log(opPushLeft + op(end)).bytes(value)
	} else {
		l.log(opPushTagged).uint(uint64(end)).entry(value, tag)
	}
	before := l.usage()
	l.list.Push(end, value, tag, uint32(l.tx.Now/1000))
	l.tx.Grown += l.resized(before)
	l.Signal()
}

// Drop removes n entries from an end. They need not be fetched. Like Remove, it
// leaves their leases to the caller.
func (l List) Drop(end list.End, n int) {
	if n == 0 {
		return
	}
	l.touch()
	l.log(opDropLeft + op(end)).uint(uint64(n))
	before, stored := l.usage(), l.list.Stored()
	l.list.Drop(end, n)
	l.tx.Grown += l.resized(before)
	if freed := stored - l.list.Stored(); freed > 0 {
		l.tx.ks.memory.freed.Add(int64(freed))
		l.readAhead(end)
	}
	l.shrunk()
}

// Remove deletes entry i.
func (l List) Remove(i int) {
	if i == 0 || i == l.Len()-1 { // the usual acknowledgement, which then rewrites no stored chunk
		l.Drop(list.End(min(i, 1)), 1)
		return
	}
	l.touch()
	before := l.usage()
	l.log(opListRemove).uint(uint64(i))
	l.list.Remove(i)
	l.tx.Grown += l.resized(before)
	l.shrunk()
}

// Set replaces entry i.
func (l List) Set(i int, value []byte, tag list.Tag) {
	l.touch()
	before := l.usage()
	l.log(opListSet).uint(uint64(i)).entry(value, tag)
	l.list.Set(i, value, tag)
	l.tx.Grown += l.resized(before)
}

// Insert adds an entry next to entry i, on the given side.
func (l List) Insert(i int, side list.End, value []byte) {
	l.touch()
	before := l.usage()
	l.log(opListInsert).uint(uint64(i)).uint(uint64(side)).bytes(value)
	l.list.Insert(i, side, value)
	l.tx.Grown += l.resized(before)
	l.Signal()
}

func (e *effects) entry(value []byte, tag list.Tag) {
	e.uint(tag.Deliveries).uint(tag.Lease).uint(tag.Origin).bytes(value)
}

func (d *decoder) entry() ([]byte, list.Tag) {
	tag := list.Tag{Deliveries: d.Uint(), Lease: d.Uint(), Origin: d.Uint()}
	return d.Bytes(), tag
}

func (d *decoder) end() list.End { return list.End(d.below(2)) }

// fetched reads an index, and fetches that entry.
func (l List) fetched(d *decoder) int {
	i := d.below(l.Len())
	if err := l.Fetch(i, i+1); err != nil {
		d.Fail(err)
	}
	return i
}

func (l List) replay(o op, d *decoder) {
	switch o {
	case opPushLeft, opPushRight:
		l.Push(list.End(o-opPushLeft), d.Bytes(), list.Tag{})
	case opPushTagged:
		end := d.end()
		value, tag := d.entry()
		l.Push(end, value, tag)
	case opDropLeft, opDropRight:
		l.Drop(list.End(o-opDropLeft), d.below(l.Len()+1))
	case opListRemove:
		if i := l.fetched(d); d.Err() == nil {
			l.Remove(i)
		}
	case opListSet:
		i := l.fetched(d)
		if value, tag := d.entry(); d.Err() == nil {
			l.Set(i, value, tag)
		}
	case opListInsert:
		if i, side, value := l.fetched(d), d.end(), d.Bytes(); d.Err() == nil {
			l.Insert(i, side, value)
		}
	default:
		l.replayLease(o, d)
	}
}

// shrunk follows a removal.
func (l List) shrunk() {
	if l.list.Len() == 0 {
		l.leaveHusk()
	} else {
		l.signalRoom()
	}
}

// signalRoom tells producers that wait on the key. Only a queue with a record has any.
func (k Key) signalRoom() {
	if k.shard.tables[k.e.table+uint16(kindQueue)].len > 0 {
		k.tx.holder.Signal(k.shard.index, WaitSpace(k.db(), TypeNone), k.e.name)
	}
}
