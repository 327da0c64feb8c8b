package queue

import (
	"errors"

	"quern/internal/keyspace"
	"quern/internal/list"
)

// ErrFull refuses what would pass a queue's MAXLEN.
var ErrFull = errors.New("FULL queue has reached its MAXLEN")

// Queue is a handle on a name that holds a list or nothing. It is valid for one command.
type Queue struct {
	// List may be missing. Change it only through the Queue, or leases and totals go wrong.
	keyspace.List

	qs     *Queues
	tx     *keyspace.Tx
	name   []byte
	policy *Policy
	state  *state // nil for a bare list
}

// Open points q at a name. It fails if the name holds another type.
func (q *Queue) Open(qs *Queues, tx *keyspace.Tx, name []byte) (err error) {
	q.qs, q.tx, q.name, q.policy, q.state = qs, tx, name, nil, nil
	if q.List, err = tx.List(name); qs.policies[tx.DB] != nil || qs.used.Load() {
		q.findState()
	}
	return err
}

func (q *Queue) findState() {
	ps := q.qs.policies[q.tx.DB]
	if q.tx.HasQueues() {
		if r := q.tx.Queue(q.name); r.Exists() {
			q.state = stateOf(r)
			if q.state.policies != ps {
				q.state.policies, q.state.policy = ps, ps.match(q.name)
			}
			q.policy = q.state.policy
			return
		}
	}
	q.policy = ps.match(q.name)
}

// tracked returns the state, if the queue has one or its policy calls for one.
// It comes before the change that is to be counted.
func (q *Queue) tracked() *state {
	q.tx.WillChange()
	if q.state == nil && q.policy != nil {
		return q.track()
	}
	return q.state
}

// Ready returns how many jobs a pop or a move can find.
func (q *Queue) Ready() int {
	if q.state != nil && q.state.paused {
		return 0
	}
	return q.Len()
}

// room returns ErrFull unless the queue can take n more jobs.
func (q *Queue) room(n int) error {
	if q.policy == nil || q.policy.MaxLen == 0 {
		return nil
	}
	if q.Len()+len(q.track().delayed)+n > q.policy.MaxLen {
		return ErrFull
	}
	return nil
}

// receive readies the list for n new jobs, for which there is room.
func (q *Queue) receive(n int) {
	if s := q.tracked(); s != nil {
		s.pushed += uint64(n)
	}
	q.ensure()
}

func (q *Queue) ensure() {
	if !q.Exists() {
		q.List, _ = q.tx.EnsureList(q.name) // Open has checked the type
	}
}

// Push adds new jobs at an end, all or none.
func (q *Queue) Push(end list.End, jobs [][]byte) error {
	if err := q.room(len(jobs)); err != nil {
		return err
	}
	q.receive(len(jobs))
	for _, job := range jobs {
		q.List.Push(end, job, list.Tag{})
	}
	return nil
}

// Insert adds a new job beside entry i.
func (q *Queue) Insert(i int, side list.End, job []byte) error {
	if err := q.room(1); err != nil {
		return err
	}
	q.receive(1)
	q.List.Insert(i, side, job)
	return nil
}

// Pop removes n fetched entries from an end, as taken by a worker.
func (q *Queue) Pop(end list.End, n int) {
	if s := q.tracked(); s != nil {
		s.taken += uint64(n)
	}
	q.discard(end, n)
}

// discard removes entries from an end, which acknowledges their leases.
func (q *Queue) discard(end list.End, n int) {
	if q.Leases() > 0 && n < q.Len() { // a list that vanishes acknowledges them all
		q.WalkEnd(end, n, func(e *list.Entry) { q.EndLease(e.Tag.Lease).Acknowledge() })
	}
	q.Drop(end, n)
}

// Trim keeps only the entries [from, to).
func (q *Queue) Trim(from, to int) error {
	tail := q.Len() - to
	if q.Leases() > 0 && from < to {
		if err := firstError(q.FetchEnd(list.Left, from), q.FetchEnd(list.Right, tail)); err != nil {
			return err
		}
	}
	q.discard(list.Right, tail)
	if from > 0 {
		q.discard(list.Left, from)
	}
	return nil
}

// Remove deletes entry i, which is fetched and has the given tag, and acknowledges its lease.
func (q *Queue) Remove(i int, tag list.Tag) {
	q.EndLease(tag.Lease).Acknowledge()
	q.List.Remove(i)
}

// SetPaused pauses or resumes the queue.
func (q *Queue) SetPaused(paused bool) {
	if paused == (q.state != nil && q.state.paused) {
		return
	}
	s := q.track()
	if r := q.tx.Queue(q.name); paused {
		r.Put([]byte{fieldPaused}, nil)
	} else {
		r.Remove([]byte{fieldPaused})
	}
	if s.paused = paused; !paused && q.Exists() {
		q.Signal()
	}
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
