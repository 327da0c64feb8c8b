package queue

import (
	"encoding/binary"
	"fmt"

	"quern/internal/due"
	"quern/internal/keyspace"
	"quern/internal/lease"
	"quern/internal/varint"
)

// The first byte of the name of a field in a queue's record. Numbers in values
// are unsigned varints.
const (
	fieldPaused  = 'p' // no value
	fieldDelayed = 'd' // and a sequence number, 8 bytes big-endian: when, end, deliveries, the job
	fieldUnique  = 'u' // and an id: when it is forgotten
)

// state is a queue's record in the form that commands need, and its totals.
type state struct {
	paused      bool
	delayed     due.Heap[struct{}] // an item's Tie is its job's sequence number
	uniques     due.Heap[string]   // of field names
	sequence    uint64             // of the latest delayed job
	uniqueBytes int                // of the names in uniques

	pushed, taken, redelivered uint64
	totals                     lease.Totals
	activity                   uint64 // pushed plus taken, when last checked
	idleCheck, idleFor         int64  // the next check, and the time from the last

	policies *policies // those that policy was matched in
	policy   *Policy

	offer *offer // of the latest lease
}

// Size implements [keyspace.View].
func (s *state) Size() int { return 256 + 24*cap(s.delayed) + 40*cap(s.uniques) + s.uniqueBytes }

func stateOf(r keyspace.Record) *state {
	s, _ := r.View().(*state)
	return s
}

// track returns the queue's state, which it makes if need be.
func (q *Queue) track() *state {
	if q.state == nil {
		q.state = q.qs.attach(q.tx, q.tx.NewQueue(q.name))
		q.state.policies, q.state.policy = q.qs.policies[q.tx.DB], q.policy
	}
	return q.state
}

func (qs *Queues) attach(tx *keyspace.Tx, r keyspace.Record) *state {
	if !qs.used.Load() {
		qs.used.Store(true)
	}
	idleFor := qs.newcomers.admit(tx.Now)
	s := &state{idleCheck: tx.Now + idleFor, idleFor: idleFor}
	s.pushed, s.taken = bareTotals(tx, []byte(r.Name()))
	s.rescheduled(r)
	return s
}

// bareTotals derives the totals of a list that has no state.
func bareTotals(tx *keyspace.Tx, name []byte) (pushed, taken uint64) {
	n := uint64(tx.Lookup(name).AsList().Len())
	pushed = max(tx.Pushed(name), n)
	return pushed, pushed - n
}

// rescheduled follows a change to the heaps: it has their memory counted, and sets the alarm.
func (s *state) rescheduled(r keyspace.Record) {
	r.SetView(s)
	r.WakeAt(min(s.delayed.Next(), s.uniques.Next(), s.idleCheck))
}

// load reads a recovered record.
func (s *state) load(r keyspace.Record) error {
	for field, value := range r.Fields() {
		switch at, timed := timeOf(value); {
		case string(field) == string(fieldPaused):
			s.paused = true
		case timed && len(field) > 0 && field[0] == fieldUnique:
			s.addUnique(at, field)
		case len(field) == 9 && field[0] == fieldDelayed && decodeDelayed(value, new(Delayed)):
			s.addDelayed(at, binary.BigEndian.Uint64(field[1:]))
		default:
			return errRecord(r)
		}
	}
	s.rescheduled(r)
	return nil
}

// timeOf reads the time that starts the value of a delayed job or a unique id.
func timeOf(value []byte) (at int64, ok bool) {
	r := varint.NewReader(value)
	at = int64(r.Uint())
	return at, r.Err() == nil
}

func errRecord(r keyspace.Record) error {
	return fmt.Errorf("the stored queue record or policy %.100q is damaged", r.Name())
}
