package keyspace

import (
	"encoding/binary"
	"errors"

	"quern/internal/due"
	"quern/internal/lease"
	"quern/internal/list"
	"quern/internal/part"
	"quern/internal/varint"
)

// leasedList is a list that has been given a lease. The leases are part of its
// value, so they are renamed, deleted and stored with it. Its head is
// list.Forms, the length of the book's head, the book's head and the list's.
type leasedList struct {
	list  *list.List
	book  lease.Book
	alarm due.Place // in its shard's alarms
}

// bookParts marks the parts that are the book's.
const bookParts = 1 << 62

func (v *leasedList) Size() int { return v.list.Size() + v.book.Size() }

func (v *leasedList) Flush(c *part.Changes) {
	var book part.Changes
	v.book.Flush(&book)
	v.list.Flush(c)
	head := binary.AppendUvarint([]byte{list.Forms}, uint64(len(book.Head)))
	c.Head = append(append(head, book.Head...), c.Head...)
	for _, id := range book.Drop {
		c.Drop = append(c.Drop, id|bookParts)
	}
	for _, p := range book.Put {
		c.Put = append(c.Put, part.Part{ID: p.ID | bookParts, Data: p.Data})
	}
}

func loadList(head []byte, read part.Reader) (value, error) {
	if len(head) == 0 || head[0] != list.Forms {
		return list.Load(head, read)
	}
	v, d := new(leasedList), varint.NewReader(head[1:])
	bookErr := v.book.Load(d.Bytes(), func(id uint64) ([]byte, error) { return read(id | bookParts) })
	var listErr error
	v.list, listErr = list.Load(d.Rest(), read)
	return v, errors.Join(d.Err(), bookErr, listErr)
}

func (l List) leased() *leasedList {
	if l.e == nil {
		return nil
	}
	v, _ := l.e.value.(*leasedList)
	return v
}

// Book returns the list's leases, to be read only. It may be nil.
func (l List) Book() *lease.Book {
	if v := l.leased(); v != nil {
		return &v.book
	}
	return nil
}

// Leases returns how many of the list's entries are leased.
func (l List) Leases() int { return l.Book().Len() }

// PushLeased pushes an entry under a new lease. Within a list, later leases have larger ids.
func (l List) PushLeased(end list.End, value []byte, deliveries uint64, terms *lease.Terms) {
	if s := l.shard; s.lastID < l.Book().LastID() { // the list has come from another shard
		s.lastID = s.idLimit
	}
	ls := lease.Lease{ID: l.tx.ks.newID(l.shard), Deadline: l.tx.Now + terms.Length, Terms: terms}
	l.Push(end, value, list.Tag{Deliveries: deliveries, Lease: ls.ID})
	l.addLease(ls)
}

func (l List) addLease(ls lease.Lease) {
	size := l.edit()
	if e := l.log(opLease); e != nil {
		e.buf = ls.Append(e.buf)
	}
	if l.leased() == nil {
		l.e.value = &leasedList{list: l.list}
	}
	l.Book().Add(ls)
	l.edited(size)
	l.wakeBy(ls.Deadline)
}

// TouchLease moves the deadline of a live lease.
func (l List) TouchLease(id uint64, deadline int64) {
	l.touch()
	l.log(opLeaseTouch).uint(id).uint(uint64(deadline))
	l.Book().Touch(id, deadline)
	l.wakeBy(deadline)
}

// EndLease ends a lease, if it is live, and returns its terms, or else nil. It
// must come before the removal of the entry.
func (l List) EndLease(id uint64) *lease.Terms {
	if id == 0 || l.Book().Find(id) == nil {
		return nil
	}
	size := l.edit()
	l.log(opLeaseEnd).uint(id)
	terms := l.Book().End(id)
	l.edited(size)
	return terms
}

// endLeases acknowledges every lease, as an implied part of another effect.
func (l List) endLeases() {
	if v := l.leased(); v != nil {
		size := v.Size()
		v.book.AcknowledgeAll()
		l.edited(size)
	}
}

// FindLease returns the index and the entry of a live lease. It may ask for a retry.
func (l List) FindLease(id uint64) (int, *list.Entry, error) {
	before := l.usage()
	i, err := l.list.FindLease(id, l.source(), &l.tx.Entry)
	if l.resized(before); i < 0 && err == nil {
		err = errors.New("ERR the list has lost the element of a lease")
	}
	return i, &l.tx.Entry, err
}

// wakeBy only brings the alarm forward: most leases end before it rings.
func (l List) wakeBy(at int64) {
	if v := l.leased(); v.alarm == 0 || at < l.shard.alarms.At(v.alarm) {
		l.setAlarm(&v.alarm, at)
	}
}

// WakeForLeases has the keeper called next at the earliest deadline.
func (l List) WakeForLeases() {
	if first := l.Book().First(); first != nil {
		l.setAlarm(&l.leased().alarm, first.Deadline)
	} else if v := l.leased(); v != nil {
		l.shard.alarms.Remove(v.alarm)
	}
}

func (l List) replayLease(o op, d *decoder) {
	if o == opLease {
		if ls := lease.Read(&d.Reader, l.Book().LastTerms()); d.require(l.Book().Find(ls.ID) == nil) {
			l.addLease(ls)
			l.tx.ks.sawID(ls.ID)
		}
		return
	}
	switch id := d.Uint(); {
	case !d.require(l.Book().Find(id) != nil && (o == opLeaseEnd || o == opLeaseTouch)):
	case o == opLeaseEnd:
		l.EndLease(id)
	default:
		l.TouchLease(id, int64(d.Uint()))
	}
}

// LeasedLists yields the lists of the database that may have leases. Every shard must be held.
func (tx *Tx) LeasedLists(yield func(List) bool) {
	for s := range tx.holder.States {
		for _, a := range s.alarms {
			if l := (Key{tx, s, a.Value}).AsList(); l.Exists() && a.Place != &l.e.expiry && l.db() == tx.DB && !yield(l) {
				return
			}
		}
	}
}
