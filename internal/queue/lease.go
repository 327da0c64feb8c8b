package queue

import (
	"cmp"
	"encoding/binary"
	"encoding/hex"

	"quern/internal/keyspace"
	"quern/internal/lease"
	"quern/internal/list"
)

// retryTime is how long, in milliseconds, a job that cannot be delivered waits for its next try.
const retryTime = 1000

// A receipt is a lease's boot and id in hexadecimal, each in 16 digits, with a dash between.
const receiptHalf = 16

// AppendReceipt appends the text that names a lease to clients.
func AppendReceipt(b []byte, l *lease.Lease) []byte {
	var raw [receiptHalf]byte
	binary.BigEndian.PutUint64(raw[:], l.Boot)
	binary.BigEndian.PutUint64(raw[8:], l.ID)
	return hex.AppendEncode(append(hex.AppendEncode(b, raw[:8]), '-'), raw[8:])
}

// ByReceipt returns the live lease with a receipt in the list, or nil.
func (q *Queue) ByReceipt(receipt []byte) *lease.Lease {
	if len(receipt) != 2*receiptHalf+1 || receipt[receiptHalf] != '-' {
		return nil
	}
	var boot, id [8]byte
	_, bootErr := hex.Decode(boot[:], receipt[:receiptHalf])
	_, idErr := hex.Decode(id[:], receipt[receiptHalf+1:])
	l := q.Book().Find(binary.BigEndian.Uint64(id[:]))
	if l == nil || bootErr != nil || idErr != nil || l.Boot != binary.BigEndian.Uint64(boot[:]) {
		return nil
	}
	return l
}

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

// firstError prefers an error that is final to one that asks for a retry.
func firstError(errs ...error) (first error) {
	for _, err := range errs {
		if first == nil || err != nil && keyspace.Retry(first) {
			first = err
		}
	}
	return first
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

// reportStuck counts a job that cannot go where it is due, and logs at most one in ten seconds.
func (qs *Queues) reportStuck(tx *keyspace.Tx, key string, err error) {
	qs.stuck.Add(1)
	if last := qs.lastReport.Load(); tx.Now-last >= 10*retryTime && qs.lastReport.CompareAndSwap(last, tx.Now) {
		qs.log.Warn("a job cannot go to its queue or dead-letter list; it stays where it is, and will be tried again",
			"db", tx.DB, "key", key, "error", err)
	}
}

// Stuck counts the times that a returning or delayed job could not be delivered.
func (qs *Queues) Stuck() int64 { return qs.stuck.Load() }
