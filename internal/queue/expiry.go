package queue

import (
	"slices"

	"quern/internal/keyspace"
	"quern/internal/lease"
	"quern/internal/list"
)

// expireTogether is how many leases may end in the one step that deletes an
// expired list. Any more go singly before that, so that no client is stalled.
const expireTogether = 128

// expireSome takes one step towards the end of an expired list that has leases.
func (q *Queue) expireSome() error {
	if q.Leases() > expireTogether {
		next, latest := q.Book().Ends()
		if !next.Final() {
			next = latest
		}
		if destination(next) != q.Name() {
			if err := q.GiveBack(next, 0); err == nil || keyspace.Retry(err) {
				return err
			}
		}
	}
	err := q.qs.Expire(q.tx, q.List)
	if err == nil || keyspace.Retry(err) {
		return err
	}
	q.postpone(err)
	return nil
}

func (q *Queue) postpone(cause error) {
	q.qs.reportStuck(q.tx, q.Name(), cause)
	q.SetExpiry(q.tx.Now + retryTime)
}

// Expire deletes a list now, first giving back its leased jobs. If some cannot
// be given back, the list stays, and expires again a little later.
func (qs *Queues) Expire(tx *keyspace.Tx, l keyspace.List) error {
	q, name := Queue{List: l, qs: qs, tx: tx}, []byte(l.Name())
	leases := slices.Collect(l.Book().All)
	homing := slices.ContainsFunc(leases, func(ls *lease.Lease) bool { return destination(ls) == l.Name() })
	if err := q.gather(leases, homing); err != nil {
		return err
	}
	if homing { // the jobs that return to this very name must outlive it
		q.dropUnleased()
		l.SetExpiry(0)
	}
	var stuck error
	for len(leases) > 0 { // in the order of [lease.Book.First]
		next, last := leases[0], len(leases)-1
		if next.Final() {
			leases = leases[1:]
		} else {
			next, leases = leases[last], leases[:last]
		}
		stuck = firstError(stuck, q.GiveBack(next, 0))
	}
	switch {
	case homing:
	case stuck != nil:
		q.postpone(stuck)
	default:
		tx.Lookup(name).Delete()
	}
	return nil
}

// gather asks for every shard and chunk that giving back the leases will need.
func (q *Queue) gather(leases []*lease.Lease, wholeList bool) (err error) {
	if wholeList {
		err = q.Fetch(0, q.Len())
	}
	var terms *lease.Terms
	for _, l := range leases {
		if l.Terms != terms {
			terms, err = l.Terms, firstError(err, q.tx.Reach([]byte(destination(l))))
		}
		if q.Cold() {
			_, _, findErr := q.FindLease(l.ID)
			err = firstError(err, findErr)
		}
	}
	return err
}

func (q *Queue) dropUnleased() {
	var unleased []int
	i := q.Len()
	q.WalkEnd(list.Right, i, func(e *list.Entry) {
		if i--; q.Book().Find(e.Tag.Lease) == nil {
			unleased = append(unleased, i)
		}
	})
	for _, i := range unleased {
		q.List.Remove(i)
	}
}
