package queue

import (
	"container/heap"
	"encoding/binary"
	"fmt"
	"math"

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

// idleTime is how long, in milliseconds, the totals of an unused queue are kept at least.
const idleTime = 10 * 60 * 1000

// state is a queue's record in the form that commands need, and its totals.
type state struct {
	paused   bool
	delayed  schedule
	uniques  schedule
	sequence uint64 // of the latest delayed job
	bytes    int    // of the field names in the schedules

	pushed, taken, redelivered uint64
	totals                     lease.Totals
	activity                   uint64 // pushed plus taken, when last checked
	idleCheck                  int64

	policies *policies // those that policy was matched in
	policy   *Policy

	offer *offer // of the latest lease
}

// Size implements [keyspace.View].
func (s *state) Size() int { return 256 + 24*(cap(s.delayed)+cap(s.uniques)) + s.bytes }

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
	s := &state{idleCheck: tx.Now + idleTime}
	s.pushed, s.taken = bareTotals(tx, []byte(r.Name()))
	s.save(r)
	return s
}

// bareTotals derives the totals of a list that has no state.
func bareTotals(tx *keyspace.Tx, name []byte) (pushed, taken uint64) {
	n := uint64(tx.Lookup(name).AsList().Len())
	pushed = max(tx.Pushed(name), n)
	return pushed, pushed - n
}

// save follows a change to the schedules.
func (s *state) save(r keyspace.Record) {
	r.SetView(s)
	r.WakeAt(min(s.delayed.next(), s.uniques.next(), s.idleCheck))
}

// load reads a recovered record.
func (s *state) load(r keyspace.Record) error {
	for field, value := range r.Fields() {
		switch at, timed := timeOf(value); {
		case string(field) == string(fieldPaused):
			s.paused = true
		case timed && len(field) > 0 && field[0] == fieldUnique:
			s.add(&s.uniques, at, field)
		case len(field) == 9 && field[0] == fieldDelayed && decodeDelayed(value, new(Delayed)):
			s.add(&s.delayed, at, field)
			s.sequence = max(s.sequence, binary.BigEndian.Uint64(field[1:]))
		default:
			return errRecord(r)
		}
	}
	s.save(r)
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

// schedule is a heap of fields by time, and then by name.
type schedule []event

type event struct {
	at    int64
	field string
}

func (s *state) add(to *schedule, at int64, field []byte) {
	heap.Push(to, event{at, string(field)})
	s.bytes += len(field)
}

func (s *state) pop(from *schedule) event {
	e, _ := heap.Pop(from).(event)
	if s.bytes -= len(e.field); len(*from) == 0 {
		*from = nil
	}
	return e
}

func (s schedule) next() int64 {
	if len(s) == 0 {
		return math.MaxInt64
	}
	return s[0].at
}

func (s schedule) Len() int      { return len(s) }
func (s schedule) Swap(i, j int) { s[i], s[j] = s[j], s[i] }

func (s schedule) Less(i, j int) bool {
	return s[i].at < s[j].at || s[i].at == s[j].at && s[i].field < s[j].field
}

func (s *schedule) Push(x any) {
	e, _ := x.(event)
	*s = append(*s, e)
}

func (s *schedule) Pop() any {
	last := len(*s) - 1
	e := (*s)[last]
	(*s)[last], *s = event{}, (*s)[:last]
	return e
}
