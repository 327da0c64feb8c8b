package queue

import (
	"encoding/binary"

	"quern/internal/due"
	"quern/internal/keyspace"
	"quern/internal/list"
	"quern/internal/varint"
)

// Delayed is a job that is pushed when its time comes.
type Delayed struct {
	Job []byte
	End list.End
	Due int64 // Unix milliseconds

	deliveries uint64
}

func (d *Delayed) encode() []byte {
	value := varint.Append(make([]byte, 0, len(d.Job)+16), uint64(d.Due), uint64(d.End), d.deliveries)
	return append(value, d.Job...)
}

func decodeDelayed(value []byte, d *Delayed) bool {
	r := varint.NewReader(value)
	at, end, deliveries := r.Uint(), r.Uint(), r.Uint()
	*d = Delayed{Job: r.Rest(), End: list.End(end), Due: int64(at), deliveries: deliveries}
	return r.Err() == nil && end <= uint64(list.Right)
}

// delayedJob reads a field that was checked when it was loaded. The job aliases the record.
func delayedJob(r keyspace.Record, field []byte) (d Delayed) {
	value, _ := r.Get(field)
	decodeDelayed(value, &d)
	return d
}

// Unique makes a push happen at most once in a window.
type Unique struct {
	ID     []byte
	Window int64 // milliseconds; zero turns it off
}

// Schedule pushes a job, at once if it is due. It reports false for a duplicate.
func (q *Queue) Schedule(d Delayed, u Unique) (bool, error) {
	var field []byte
	if u.Window > 0 {
		if field = append([]byte{fieldUnique}, u.ID...); q.state != nil && q.remembers(field) {
			return false, nil
		}
	}
	if err := q.room(1); err != nil {
		return false, err
	}
	if field != nil {
		s, r, until := q.track(), q.tx.Queue(q.name), q.tx.Now+u.Window
		r.Put(field, varint.Append(nil, uint64(until)))
		s.addUnique(until, field)
		s.rescheduled(r)
	}
	if d.Due <= q.tx.Now {
		return true, q.Push(d.End, [][]byte{d.Job})
	}
	q.delay(d)
	q.state.pushed++
	return true, nil
}

func (q *Queue) remembers(field []byte) bool {
	value, _ := q.tx.Queue(q.name).Get(field)
	until, ok := timeOf(value)
	return ok && until >= q.tx.Now
}

func (q *Queue) delay(d Delayed) {
	s, r := q.track(), q.tx.Queue(q.name)
	r.Put(delayedField(s.sequence+1), d.encode())
	s.addDelayed(d.Due, s.sequence+1)
	s.rescheduled(r)
}

func delayedField(sequence uint64) []byte {
	return binary.BigEndian.AppendUint64(append(make([]byte, 0, 9), fieldDelayed), sequence)
}

func (s *state) addDelayed(at int64, sequence uint64) {
	s.delayed.Set(due.Item[struct{}]{At: at, Tie: sequence})
	s.sequence = max(s.sequence, sequence)
}

func (s *state) addUnique(until int64, field []byte) {
	s.uniques.Set(due.Item[string]{Value: string(field), At: until})
	s.uniqueBytes += len(field)
}

// pop lets go of a heap that it empties, since a burst may have made it large.
func pop[T any](h *due.Heap[T]) due.Item[T] {
	first := h.Pop()
	if len(*h) == 0 {
		*h = nil
	}
	return first
}

func (s *state) dropDelayed(r keyspace.Record) {
	if len(s.delayed) == 0 {
		return
	}
	for _, job := range s.delayed {
		r.Remove(delayedField(job.Tie))
	}
	s.delayed = nil
	s.rescheduled(r)
	r.SignalRoom()
}

// QueueDue implements [keyspace.Keeper]. It does one thing that is due.
func (qs *Queues) QueueDue(tx *keyspace.Tx, r keyspace.Record) error {
	var q Queue
	typeErr := q.Open(qs, tx, []byte(r.Name()))
	switch s := q.state; {
	case s.uniques.Next() < tx.Now:
		field := []byte(pop(&s.uniques).Value)
		if s.uniqueBytes -= len(field); !q.remembers(field) { // else it has been used again since
			r.Remove(field)
		}
	case s.delayed.Next() < tx.Now && typeErr != nil:
		qs.reportStuck(tx, r.Name(), typeErr)
		r.WakeAt(tx.Now + retryTime)
		return nil
	case s.delayed.Next() < tx.Now:
		field := delayedField(pop(&s.delayed).Tie)
		d := delayedJob(r, field)
		q.ensure()
		q.List.Push(d.End, d.Job, list.Tag{Deliveries: d.deliveries})
		r.Remove(field)
	case s.idleCheck < tx.Now:
		if q.unused() && s.activity == s.pushed+s.taken {
			r.Delete()
			return nil
		}
		s.idleFor = min(2*s.idleFor, idleTime)
		s.activity, s.idleCheck = s.pushed+s.taken, tx.Now+s.idleFor
	}
	q.state.rescheduled(r)
	return nil
}

// unused reports whether the record holds nothing but totals.
func (q *Queue) unused() bool {
	return !q.Exists() && !q.state.pending() && len(q.state.uniques) == 0
}

// pending reports whether the queue has a life beyond its list.
func (s *state) pending() bool { return s.paused || len(s.delayed) > 0 || s.totals.InFlight.Load() > 0 }
