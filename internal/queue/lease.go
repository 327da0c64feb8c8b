package queue

import (
	"cmp"

	"quern/internal/keyspace"
	"quern/internal/lease"
	"quern/internal/list"
)

// ByElement returns the oldest live lease on an element with these bytes, or nil.
func (q *Queue) ByElement(element []byte) (oldest *lease.Lease, err error) {
	if q.Leases() == 0 {
		return nil, nil
	}
	err = q.Find(list.Search{Value: element, Index: true}, func(_ int, tag list.Tag) bool {
		if l := q.Book().Find(tag.Lease); l != nil && (oldest == nil || l.ID < oldest.ID) {
			oldest = l
		}
		return true
	})
	return oldest, err
}

// Ack removes the jobs with these receipts from the list, and returns how many there were.
func (q *Queue) Ack(receipts [][]byte) (int, error) {
	if q.Cold() { // all that is needed must be read before the first is removed
		var errs []error
		for _, receipt := range receipts {
			if l := q.ByReceipt(receipt); l != nil {
				_, _, err := q.FindLease(l.ID)
				errs = append(errs, err)
			}
		}
		if err := firstError(errs...); err != nil {
			return 0, err
		}
	}
	n := 0
	for _, receipt := range receipts {
		if l := q.ByReceipt(receipt); l != nil {
			i, e, err := q.FindLease(l.ID)
			if err != nil {
				return n, err
			}
			q.Remove(i, e.Tag)
			n++
		}
	}
	return n, nil
}

// destination names the list that a job goes to when its lease runs out.
func destination(l *lease.Lease) string { return cmp.Or(l.DeadLetter, l.Source) }

// GiveBack ends a lease, and returns its job to its queue, after a delay in
// milliseconds. A job that has had its last delivery goes to the dead-letter list.
func (q *Queue) GiveBack(l *lease.Lease, delay int64) error {
	i, e, err := q.FindLease(l.ID)
	if err != nil {
		return err
	}
	tag, name, end, dies := list.Tag{Deliveries: e.Tag.Deliveries}, destination(l), l.End, l.Final()
	if dies {
		tag, end = list.Tag{Origin: origin(l.Source, l.End)}, list.Left
	}
	// The target may be this very list, so the job is copied out, and the target looked up twice.
	store := append(append(q.tx.Scratch[:0], name...), e.Value...)
	q.keepScratch(store)
	target, job := store[:len(name)], store[len(name):]
	if err := q.tx.Reach(target); err != nil {
		return err
	}
	if _, err := q.tx.List(target); err != nil {
		return err
	}
	q.EndLease(l.ID)
	q.List.Remove(i)

	var to Queue
	_ = to.Open(q.qs, q.tx, target)
	if !dies {
		if to.track().redelivered++; delay > 0 {
			to.delay(Delayed{Job: job, End: end, Due: q.tx.Now + delay, deliveries: tag.Deliveries})
			return nil
		}
	}
	to.ensure()
	to.List.Push(end, job, tag)
	return nil
}

// LeasesDue implements [keyspace.Keeper]. It returns one job, unless the list has expired.
func (qs *Queues) LeasesDue(tx *keyspace.Tx, l keyspace.List) error {
	q := Queue{List: l, qs: qs, tx: tx}
	if l.Expired() {
		return q.expireSome()
	}
	first := l.Book().First()
	if first == nil || first.Deadline >= tx.Now {
		l.WakeForLeases()
		return nil
	}
	err := q.GiveBack(first, 0)
	if err == nil || keyspace.Retry(err) {
		return err
	}
	qs.reportStuck(tx, l.Name(), err)
	l.TouchLease(first.ID, tx.Now+retryTime)
	return nil
}
