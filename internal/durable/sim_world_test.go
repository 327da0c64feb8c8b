package durable_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"quern/internal/client"
)

const (
	databases = 2
	names     = "abcd" // of the queues in each
)

// world is the reference: plain slices, with no log, chunk or shard. A change copies the slice, so a copy of a
// world is a snapshot.
type world struct {
	now int64 // Unix milliseconds
	dbs [databases]database
}

type database [len(names)]queue

type queue struct{ jobs, delayed []job }

type job struct {
	value      string
	deliveries int
	// due is the end of a lease or of a delay, or zero. The job then goes to this end of this queue. No two jobs
	// have the same, so that time makes one change at once.
	due  int64
	home int
	end  end
}

type end string

const left, right end = "LEFT", "RIGHT"

func name(i int) string { return names[i : i+1] }

func (q *queue) splice(from, to int, jobs ...job) {
	q.jobs = slices.Concat(q.jobs[:from], jobs, q.jobs[to:])
}

func (q *queue) push(e end, j job) {
	if e == left {
		q.splice(0, 0, j)
	} else {
		q.splice(len(q.jobs), len(q.jobs), j)
	}
}

func (q *queue) remove(i int) job {
	j := q.jobs[i]
	q.splice(i, i+1)
	return j
}

func (q *queue) pop(e end) job {
	if e == left {
		return q.remove(0)
	}
	return q.remove(len(q.jobs) - 1)
}

func (q *queue) find(value string) int {
	return slices.IndexFunc(q.jobs, func(j job) bool { return j.value == value })
}

// nextDue returns the earliest end of a lease or a delay from a time on, or zero.
func (w *world) nextDue(from int64) (due int64) {
	for _, db := range w.dbs {
		for _, q := range db {
			for _, j := range slices.Concat(q.jobs, q.delayed) {
				if j.due >= from && (due == 0 || j.due < due) {
					due = j.due
				}
			}
		}
	}
	return due
}

// ring sends home the job that was due a millisecond ago.
func (w *world) ring() (db, home int) {
	isDue := func(j job) bool { return j.due == w.now-1 }
	for db := range w.dbs {
		for i := range w.dbs[db] {
			var j job
			q := &w.dbs[db][i]
			if at := slices.IndexFunc(q.jobs, isDue); at >= 0 {
				j = q.remove(at)
			} else if at := slices.IndexFunc(q.delayed, isDue); at >= 0 {
				j, q.delayed = q.delayed[at], slices.Concat(q.delayed[:at], q.delayed[at+1:])
			} else {
				continue
			}
			w.dbs[db][j.home].push(j.end, job{value: j.value, deliveries: j.deliveries})
			return db, j.home
		}
	}
	panic("no job is due")
}

func (w *world) equal(other *world) bool {
	return slices.EqualFunc(w.dbs[:], other.dbs[:], func(a, b database) bool {
		return slices.EqualFunc(a[:], b[:], func(a, b queue) bool {
			return slices.Equal(a.jobs, b.jobs) && slices.Equal(a.delayed, b.delayed)
		})
	})
}

// A view is all that a client can see of a world, by what it is a view of.
type view map[string][]string

const leaseLine, delayLine = "%.12s in %s, delivery %d, until %d", "%d %s"

func (w *world) view() view {
	v := view{}
	for db := range w.dbs {
		keys := 0
		for i, q := range w.dbs[db] {
			keys += min(len(q.jobs), 1)
			for _, j := range q.jobs {
				if v.add(db, i, "jobs", j.value); j.due != 0 {
					v.add(db, j.home, "leases", fmt.Sprintf(leaseLine, j.value, name(i), j.deliveries, j.due))
				}
			}
			for _, j := range q.delayed {
				v.add(db, i, "delays", fmt.Sprintf(delayLine, j.due, j.value))
			}
		}
		v.add(db, 0, "database's size", strconv.Itoa(keys))
	}
	return v.sorted()
}

func readView(c *client.Conn) (view, error) {
	v := view{}
	for db := range databases {
		for i := range len(names) {
			r, err := ask(c, []string{"SELECT", strconv.Itoa(db)}, []string{"DBSIZE"}, []string{"LRANGE", name(i), "0", "-1"},
				[]string{"QPEEK", name(i), "INFLIGHT", "COUNT", "10000"}, []string{"QPEEK", name(i), "DELAYED", "COUNT", "10000"})
			if err != nil {
				return nil, err
			}
			if i == 0 {
				v.add(db, 0, "database's size", r[1].Text)
			}
			for _, j := range r[2].Elems {
				v.add(db, i, "jobs", j.Text)
			}
			for _, j := range r[3].Elems {
				v.add(db, i, "leases", fmt.Sprintf(leaseLine, j.Elems[1].Text, j.Elems[3].Text, j.Elems[5].Int, j.Elems[9].Int))
			}
			for _, j := range r[4].Elems {
				v.add(db, i, "delays", fmt.Sprintf(delayLine, j.Elems[3].Int, j.Elems[1].Text))
			}
		}
	}
	return v.sorted(), nil
}

func (v view) add(db, queue int, what, line string) {
	key := heading(db, queue, what)
	v[key] = append(v[key], line)
}

func heading(db, queue int, what string) string {
	return strconv.Itoa(db) + "/" + name(queue) + " " + what
}

func (v view) sorted() view {
	for key, lines := range v {
		if !strings.HasSuffix(key, "jobs") {
			slices.Sort(lines)
		}
	}
	return v
}

// brief shortens large jobs, for a message.
func (v view) brief() view {
	short := view{}
	for key, lines := range v {
		for _, line := range lines {
			if len(line) > 60 {
				line = fmt.Sprintf("%.24s (%d bytes)", line, len(line))
			}
			short[key] = append(short[key], line)
		}
	}
	return short
}
