package queue

import (
	"bytes"

	"github.com/cespare/xxhash/v2"

	"quern/internal/list"
)

// origin marks a dead letter with its queue, and with the end that it was taken from.
func origin(queue string, end list.End) uint64 {
	return (xxhash.Sum64String(queue)>>9|1)<<1 | uint64(end)
}

// DeadLetter names the list of the queue's dead letters.
func (q *Queue) DeadLetter() []byte { return []byte(q.policy.deadLetter(string(q.name))) }

// Redrive moves up to limit dead letters, oldest first, to the back of the queue:
// the end opposite the one that they were taken from. It returns how many.
func (q *Queue) Redrive(limit int) (int, error) {
	var dead Queue
	name := q.DeadLetter()
	if err := q.tx.Reach(name); err != nil {
		return 0, err
	}
	if err := dead.Open(q.qs, q.tx, name); err != nil || !dead.Exists() || bytes.Equal(name, q.name) {
		return 0, err
	}
	mine, err := q.lettersIn(&dead, limit)
	if err != nil || len(mine) == 0 {
		return 0, err
	}
	if err := q.room(len(mine)); err != nil {
		return 0, err
	}
	q.track()
	q.ensure()
	for _, i := range mine {
		e, _ := dead.At(i) // fetched above
		back := list.Left
		if e.Tag.Origin != 0 {
			back = 1 - list.End(e.Tag.Origin&1)
		}
		q.List.Push(back, e.Value, list.Tag{})
		dead.Remove(i, e.Tag)
	}
	return len(mine), nil
}

// lettersIn returns the indexes of up to limit of the queue's dead letters, oldest
// first. A list that a policy names may hold those of other queues too, so it
// is searched in stretches that double.
func (q *Queue) lettersIn(dead *Queue, limit int) (mine []int, err error) {
	shared, mark := q.policy != nil && q.policy.DeadLetter != "", origin(string(q.name), list.Right)
	for scan := min(dead.Len(), limit); ; scan = min(dead.Len(), 2*scan) {
		if err := dead.FetchEnd(list.Right, scan); err != nil {
			return nil, err
		}
		i := dead.Len()
		mine = mine[:0]
		dead.WalkEnd(list.Right, scan, func(e *list.Entry) {
			if i--; len(mine) < limit && (!shared || e.Tag.Origin == 0 || e.Tag.Origin|1 == mark) {
				mine = append(mine, i)
			}
		})
		if len(mine) == limit || scan == dead.Len() {
			return mine, nil
		}
	}
}
