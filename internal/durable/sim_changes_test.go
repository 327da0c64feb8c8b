package durable_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// author makes up changes: it applies each to the world, and returns the command that does the same.
type author struct {
	*rand.Rand
	world
	db          int // the selected one
	recent      int // the queue last changed: many faults take several changes to one
	serial      int
	wantBacklog bool
}

// smallJob is the largest that is delayed, since a delayed job cannot leave memory.
const smallJob = 1000

// job has sizes on both sides of those at which a list changes its form: packed, chunked, and one job to a chunk.
func (a *author) job() job {
	size := []int{10, 10, 100, 100, 900, 900, 3000, 3000, 8100, 16250}[a.IntN(10)] + a.IntN(100)
	switch a.IntN(30) {
	case 0:
		size += 1 << 16
	case 1, 2, 3:
		return job{value: strconv.Itoa(a.IntN(3))} // stored as a number, and repeated
	}
	return a.jobOf(size)
}

func (a *author) jobOf(size int) job {
	a.serial++
	unit := strconv.Itoa(a.serial) + "-"
	return job{value: strings.Repeat(unit, size/len(unit)+1)[:size]}
}

func (a *author) end() end { return []end{left, right}[a.IntN(2)] }

// later returns a time at which nothing else is due, and how far off it is in seconds.
func (a *author) later() (due int64, seconds string) {
	for due = a.now + 1 + a.Int64N(20000); a.nextDue(due) == due; {
		due++
	}
	return due, fmt.Sprintf("%d.%03d", (due-a.now)/1000, (due-a.now)%1000)
}

// step returns commands that make one atomic change.
func (a *author) step() [][]string {
	if a.IntN(8) > 0 {
		return [][]string{a.change()}
	}
	return [][]string{{"MULTI"}, a.change(), a.change(), a.change(), {"EXEC"}}
}

func (a *author) change() (args []string) {
	for args == nil {
		if a.IntN(2) == 0 {
			a.recent = a.IntN(len(names))
		}
		from, to := a.recent, a.IntN(len(names))
		switch roll := a.IntN(100); {
		case a.wantBacklog:
			args, a.wantBacklog = a.backlog(), false
		case roll < 25:
			args = a.push(from)
		case roll < 33:
			args = a.changeDatabases()
		case len(a.queue(from).jobs) == 0:
		case roll < 63:
			args = a.edit(from)
		case roll < 72:
			args = a.move(from, to)
		case roll < 82:
			args = a.take(from, to)
		case roll < 91:
			args = a.changeLease(from)
		default:
			args = a.changeKey(from, to)
		}
	}
	return args
}

func (a *author) queue(i int) *queue { return &a.dbs[a.db][i] }

func (a *author) push(i int) []string {
	q, e := a.queue(i), a.end()
	if a.IntN(6) == 0 {
		j := a.jobOf(1 + a.IntN(smallJob))
		due, delay := a.later()
		q.delayed = append(slices.Clip(q.delayed), job{value: j.value, due: due, home: i, end: e})
		return []string{"QPUSH", name(i), string(e), j.value, "DELAY", delay}
	}
	args := []string{string(e[0]) + "PUSH", name(i)}
	for range 1 + a.IntN(8) {
		j := a.job()
		q.push(e, j)
		args = append(args, j.value)
	}
	return args
}

// backlog pushes about as many chunks as one page of a list's directory can hold.
func (a *author) backlog() []string {
	args := []string{"RPUSH", name(0)}
	for range 124 + a.IntN(8) {
		j := a.jobOf(16250)
		a.queue(0).push(right, j)
		args = append(args, j.value)
	}
	return args
}

func (a *author) edit(i int) []string {
	q := a.queue(i)
	largest := slices.MaxFunc(q.jobs, func(a, b job) int { return len(a.value) - len(b.value) })
	at := []int{0, len(q.jobs) - 1, q.find(largest.value), a.IntN(len(q.jobs)), a.IntN(len(q.jobs))}[a.IntN(5)]
	switch value := q.jobs[at].value; a.IntN(9) {
	case 0, 1:
		e, count := a.end(), 1+a.IntN(4)
		for range min(count, len(q.jobs)) {
			q.pop(e)
		}
		return []string{string(e[0]) + "POP", name(i), strconv.Itoa(count)}
	case 2, 3:
		count := 1 + a.IntN(2)
		for n := 0; n < count && q.find(value) >= 0; n++ {
			q.remove(q.find(value))
		}
		return []string{"LREM", name(i), strconv.Itoa(count), value}
	case 4, 5:
		j, side := a.job(), a.IntN(2)
		q.splice(q.find(value)+side, q.find(value)+side, j)
		return []string{"LINSERT", name(i), []string{"BEFORE", "AFTER"}[side], value, j.value}
	case 6, 7:
		j := q.jobs[at]
		j.value = a.job().value
		q.splice(at, at+1, j)
		return []string{"LSET", name(i), strconv.Itoa(at), j.value}
	}
	first, last := a.IntN(min(at+1, 4)), max(at, len(q.jobs)-1-a.IntN(4))
	q.jobs = q.jobs[first : last+1]
	return []string{"LTRIM", name(i), strconv.Itoa(first), strconv.Itoa(last)}
}

func (a *author) move(from, to int) []string {
	out, in := a.end(), a.end()
	j := a.queue(from).pop(out)
	switch {
	case from == to:
	case j.due != 0 && j.home == to:
		j = job{value: j.value, deliveries: j.deliveries}
	default:
		j = job{value: j.value}
	}
	a.queue(to).push(in, j)
	return []string{"LMOVE", name(from), name(to), string(out), string(in)}
}

func (a *author) take(from, to int) []string {
	if from == to {
		return nil
	}
	e := a.end()
	due, lease := a.later()
	j := a.queue(from).pop(e)
	if j.due != 0 && j.home != to {
		j.deliveries = 0
	}
	a.queue(to).push(left, job{j.value, j.deliveries + 1, due, from, e})
	return []string{"QTAKE", "1", name(from), name(to), string(e), "LEASE", lease}
}

func (a *author) changeLease(i int) []string {
	q := a.queue(i)
	at := slices.IndexFunc(q.jobs, func(j job) bool { return j.due != 0 && len(j.value) >= 10 }) // so it is unique
	if at < 0 || slices.ContainsFunc(q.jobs[at+1:], func(j job) bool { return j.value == q.jobs[at].value }) {
		return nil
	}
	j := q.jobs[at]
	due, seconds := a.later()
	j.due = due
	switch home, roll := a.queue(j.home), a.IntN(3); {
	case roll == 0:
		q.splice(at, at+1, j)
		return []string{"QTOUCH", name(i), "ELEMENT", j.value, seconds}
	case roll == 1 && len(j.value) <= smallJob:
		q.remove(at)
		home.delayed = append(slices.Clip(home.delayed), j)
		return []string{"QNACK", name(i), "ELEMENT", j.value, "DELAY", seconds}
	default:
		q.remove(at)
		home.push(j.end, job{value: j.value, deliveries: j.deliveries})
		return []string{"QNACK", name(i), "ELEMENT", j.value}
	}
}

func (a *author) changeKey(from, to int) []string {
	q := a.queue(from)
	var bare []job
	for _, j := range q.jobs {
		bare = append(bare, job{value: j.value})
	}
	switch other, roll := (a.db+1)%databases, a.IntN(6); {
	case roll == 0:
		*q = queue{}
		return []string{"DEL", name(from)}
	case roll < 3 && len(a.dbs[other][from].jobs) == 0:
		for i, j := range q.jobs {
			bare[i].deliveries = j.deliveries
		}
		a.dbs[other][from].jobs, q.jobs = bare, nil
		return []string{"MOVE", name(from), strconv.Itoa(other)}
	case from == to:
		return nil
	case roll == 3:
		a.queue(to).jobs = bare
		return []string{"COPY", name(from), name(to), "REPLACE"}
	}
	a.queue(to).jobs, q.jobs = q.jobs, nil
	return []string{"RENAME", name(from), name(to)}
}

func (a *author) changeDatabases() []string {
	switch roll := a.IntN(10); {
	case roll < 2:
		a.dbs[a.db] = database{}
		return []string{"FLUSHDB"}
	case roll < 5:
		a.dbs[0], a.dbs[1] = a.dbs[1], a.dbs[0]
		return []string{"SWAPDB", "0", "1"}
	}
	a.db = a.IntN(databases)
	return []string{"SELECT", strconv.Itoa(a.db)}
}
