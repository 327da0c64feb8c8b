package keyspace

// alarms is a heap of the times at which a shard's entries need attention. It is
// written out, since container/heap would allocate for each one.
type alarms []alarm

type alarm struct {
	at    int64
	e     *entry
	place *int32 // kept at the alarm's index plus one
}

// set adds or moves the alarm whose place is kept at place.
func (q *alarms) set(e *entry, place *int32, at int64) {
	if *place == 0 {
		*q = append(*q, alarm{})
		*place = int32(len(*q))
	}
	q.sift(int(*place)-1, alarm{at, e, place})
}

func (q *alarms) remove(place *int32) {
	if *place == 0 {
		return
	}
	i, last := int(*place)-1, len(*q)-1
	moved := (*q)[last]
	(*q)[last], *q, *place = alarm{}, (*q)[:last], 0
	if i < last {
		q.sift(i, moved)
	}
}

// sift finds a's place, starting from the hole at i.
func (q alarms) sift(i int, a alarm) {
	for i > 0 && q[(i-1)/2].at > a.at {
		q.put(i, q[(i-1)/2])
		i = (i - 1) / 2
	}
	for child := 2*i + 1; child < len(q); child = 2*i + 1 {
		if child+1 < len(q) && q[child+1].at < q[child].at {
			child++
		}
		if q[child].at >= a.at {
			break
		}
		q.put(i, q[child])
		i = child
	}
	q.put(i, a)
}

func (q alarms) put(i int, a alarm) {
	q[i] = a
	*a.place = int32(i + 1)
}

// keep drops the alarms of the entries that fail a test.
func (q *alarms) keep(test func(*entry) bool) {
	old := *q
	*q = nil
	for _, a := range old {
		if *a.place = 0; test(a.e) {
			q.set(a.e, a.place, a.at)
		}
	}
}
