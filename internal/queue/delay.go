package queue

import (
	"encoding/binary"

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
	if err := q.Room(1); err != nil {
		return false, err
	}
	if field != nil {
		s, r, until := q.track(), q.tx.Queue(q.name), q.tx.Now+u.Window
		r.Put(field, varint.Append(nil, uint64(until)))
		s.add(&s.uniques, until, field)
		s.save(r)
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
	s.sequence++
	field := binary.BigEndian.AppendUint64([]byte{fieldDelayed}, s.sequence)
	r.Put(field, d.encode())
	s.add(&s.delayed, d.Due, field)
	s.save(r)
}

func (s *state) dropDelayed(r keyspace.Record) {
	if len(s.delayed) == 0 {
		return
	}
	for _, e := range s.delayed {
		r.Remove([]byte(e.field))
		s.bytes -= len(e.field)
	}
	s.delayed = nil
	s.save(r)
	r.SignalRoom()
}

// QueueDue implements [keyspace.Keeper]. It does one thing that is due.
func (qs *Queues) QueueDue(tx *keyspace.Tx, r keyspace.Record) error {
	var q Queue
	typeErr := q.Open(qs, tx, []byte(r.Name()))
	switch s := q.state; {
	case s.uniques.next() < tx.Now:
		if field := []byte(s.pop(&s.uniques).field); !q.remembers(field) {
			r.Remove(field)
		}
	case s.delayed.next() < tx.Now && typeErr != nil:
		qs.reportStuck(tx, r.Name(), typeErr)
		r.WakeAt(tx.Now + retryTime)
		return nil
	case s.delayed.next() < tx.Now:
		var d Delayed
		field := []byte(s.pop(&s.delayed).field)
		value, _ := r.Get(field)
		decodeDelayed(value, &d) // checked when it was loaded
		q.ensure()
		q.List.Push(d.End, d.Job, list.Tag{Deliveries: d.deliveries})
		r.Remove(field)
	case s.idleCheck < tx.Now:
		if q.unused() && s.activity == s.pushed+s.taken {
			r.Delete()
			return nil
		}
		s.activity, s.idleCheck = s.pushed+s.taken, tx.Now+idleTime
	}
	q.state.save(r)
	return nil
}

// unused reports whether the record holds nothing but totals.
func (q *Queue) unused() bool {
	return !q.Exists() && !q.state.pending() && len(q.state.uniques) == 0
}

// pending reports whether the queue has a life beyond its list.
func (s *state) pending() bool { return s.paused || len(s.delayed) > 0 || s.totals.InFlight.Load() > 0 }
