package queue_test

import (
	"cmp"
	"maps"
	"math"
	"path"
	"slices"
	"strings"
)

// The model is docs/queue-commands.md in the plainest form that runs: slices, maps and linear searches.

const retryTime = 1000

type model struct {
	now      int64
	keys     map[string]*key
	queues   map[string]*queue
	policies map[string]policy
	leases   int // ever given
}

// key is a list, or if it has no jobs, a string.
type key struct {
	jobs   []job
	expiry int64
}

type job struct {
	value      string
	deliveries int
	lease      *lease
	diedIn     *lease // of a dead letter
}

type lease struct {
	number           int
	source, end      string
	length, deadline int64
	deadLetter       string // if this delivery is the last
}

// queue is what a name has apart from its key.
type queue struct {
	paused             bool
	delayed            []delayed // soonest first
	uniques            map[string]int64
	acked, redelivered int
}

type delayed struct {
	job
	end string
	due int64
}

type policy struct {
	pattern, deadLetter   string
	lease                 int64
	maxDeliveries, maxLen int
}

func (m *model) flush() {
	m.keys, m.queues, m.policies = map[string]*key{}, map[string]*queue{}, map[string]policy{}
}

func (m *model) queue(name string) *queue {
	if m.queues[name] == nil {
		m.queues[name] = &queue{uniques: map[string]int64{}}
	}
	return m.queues[name]
}

func (m *model) list(name string) []job {
	if k := m.keys[name]; k != nil {
		return k.jobs
	}
	return nil
}

func (m *model) isString(name string) bool { return m.keys[name] != nil && m.list(name) == nil }

func (m *model) ready(name string) int {
	if m.queue(name).paused {
		return 0
	}
	return len(m.list(name))
}

func (m *model) full(name string, more int) bool {
	limit := m.policy(name).maxLen
	return limit > 0 && len(m.list(name))+len(m.queue(name).delayed)+more > limit
}

func (m *model) bestMatch(name string) (best policy) {
	if p, ok := m.policies[name]; ok {
		return p
	}
	for _, pattern := range slices.Sorted(maps.Keys(m.policies)) {
		if matches, _ := path.Match(pattern, name); matches && len(pattern) > len(best.pattern) {
			best = m.policies[pattern]
		}
	}
	return best
}

func (m *model) policy(name string) policy {
	owner, holdsDead := strings.CutSuffix(name, ":dead")
	holdsDead = holdsDead && m.bestMatch(owner).pattern != "" && m.bestMatch(owner).deadLetter == ""
	for _, p := range m.policies {
		holdsDead = holdsDead || p.deadLetter == name
	}
	if holdsDead {
		return m.policies[name]
	}
	return m.bestMatch(name)
}

func (m *model) deadLetter(name string) string {
	return cmp.Or(m.policy(name).deadLetter, name+":dead")
}

func (m *model) insert(name string, i int, j job) {
	if m.keys[name] == nil {
		m.keys[name] = new(key)
	}
	m.keys[name].jobs = slices.Insert(m.list(name), i, j)
}

func (m *model) push(name, end string, j job) {
	if end == "LEFT" {
		m.insert(name, 0, j)
	} else {
		m.insert(name, len(m.list(name)), j)
	}
}

func (m *model) remove(name string, i int) job {
	k := m.keys[name]
	j := k.jobs[i]
	if k.jobs = slices.Delete(k.jobs, i, i+1); len(k.jobs) == 0 {
		delete(m.keys, name)
	}
	return j
}

func (m *model) pop(name, end string) job {
	if end == "LEFT" {
		return m.remove(name, 0)
	}
	return m.remove(name, len(m.list(name))-1)
}

func (m *model) acknowledge(j job) string {
	if j.lease != nil {
		m.queue(j.lease.source).acked++
	}
	return j.value
}

func (m *model) deleteKey(name string) {
	for _, j := range m.list(name) {
		m.acknowledge(j)
	}
	delete(m.keys, name)
}

// move moves n ready jobs, and returns them as they now are. A length leases them whatever the policy says.
func (m *model) move(source, target, from, to string, n int, bulk bool, length int64) (moved []job) {
	k, p := m.keys[source], m.policy(source)
	for range n {
		moved = append(moved, m.pop(source, from))
	}
	if bulk && from == to {
		slices.Reverse(moved)
	}
	for i, j := range moved {
		if source == target {
			m.keys[source] = k
			m.push(target, to, j)
			continue
		}
		next := job{value: j.value, deliveries: j.deliveries}
		if j.lease != nil && j.lease.source != target {
			m.acknowledge(j)
			next.deliveries = 0
		}
		if length > 0 || p.lease > 0 && (j.lease == nil || p.pattern == source) {
			m.leases++
			next.deliveries++
			next.lease = &lease{number: m.leases, source: source, end: from, length: cmp.Or(length, p.lease)}
			next.lease.deadline = m.now + next.lease.length
			if p.maxDeliveries > 0 && next.deliveries >= p.maxDeliveries {
				next.lease.deadLetter = m.deadLetter(source)
			}
		} else if j.lease == nil {
			next.deliveries = 0
		}
		moved[i] = next
		m.push(target, to, next)
	}
	return moved
}

// leasesIn returns the leases of a list, oldest first.
func (m *model) leasesIn(name string) (all []*lease) {
	for _, j := range m.list(name) {
		if j.lease != nil {
			all = append(all, j.lease)
		}
	}
	slices.SortFunc(all, func(a, b *lease) int { return a.number - b.number })
	return all
}

func (m *model) indexOf(name string, l *lease) int {
	return slices.IndexFunc(m.list(name), func(j job) bool { return j.lease == l })
}

func (l *lease) target() string { return cmp.Or(l.deadLetter, l.source) }

// giveBack reports false if the job has to stay where it is.
func (m *model) giveBack(name string, l *lease, delay int64) bool {
	if m.isString(l.target()) {
		return false
	}
	j := m.remove(name, m.indexOf(name, l))
	if j.lease = nil; l.deadLetter != "" {
		m.push(l.deadLetter, "LEFT", job{value: j.value, diedIn: l})
	} else {
		m.queue(l.source).redelivered++
		m.schedule(l.source, delayed{j, l.end, m.now + delay})
	}
	return true
}

func (m *model) schedule(name string, d delayed) {
	if q := m.queue(name); d.due > m.now {
		q.delayed = append(q.delayed, d)
		slices.SortStableFunc(q.delayed, func(a, b delayed) int { return cmp.Compare(a.due, b.due) })
	} else {
		m.push(name, d.end, d.job)
	}
}

func (m *model) expire(name string) {
	k, leases, stuck := m.keys[name], m.leasesIn(name), false
	homing := slices.ContainsFunc(leases, func(l *lease) bool { return l.target() == name })
	if homing {
		k.jobs, k.expiry = slices.DeleteFunc(k.jobs, func(j job) bool { return j.lease == nil }), 0
	}
	for len(leases) > 0 {
		i := len(leases) - 1
		if leases[0].deadLetter != "" {
			i = 0
		}
		stuck = !m.giveBack(name, leases[i], 0) || stuck
		leases = slices.Delete(leases, i, i+1)
	}
	if !homing && stuck {
		k.expiry = m.now + retryTime
	} else if !homing {
		delete(m.keys, name)
	}
}

// event is something that happens by itself, once the clock has passed a time.
type event struct {
	after  int64
	moves  bool // it may put a job in a list
	happen func()
}

// nextEvents returns, of the first event of each key and queue, those that come soonest.
func (m *model) nextEvents() (events []event) {
	for name, k := range m.keys {
		e, leases := event{after: math.MaxInt64}, m.leasesIn(name)
		if e.moves = len(leases) > 0; e.moves {
			l := slices.MinFunc(leases, func(a, b *lease) int { return cmp.Or(cmp.Compare(a.deadline, b.deadline), a.rank()-b.rank()) })
			e.after, e.happen = l.deadline, func() {
				if !m.giveBack(name, l, 0) {
					l.deadline = m.now + retryTime
				}
			}
		}
		if k.expiry != 0 && k.expiry <= e.after {
			e.after, e.happen = k.expiry, func() { m.expire(name) }
		}
		events = append(events, e)
	}
	for name, q := range m.queues {
		if len(q.delayed) > 0 {
			d := q.delayed[0]
			e := event{d.due, true, func() { m.push(name, d.end, d.job); q.delayed = q.delayed[1:] }}
			if m.isString(name) {
				e.happen = nil // when it is tried again is not promised
			}
			events = append(events, e)
		}
	}
	slices.SortFunc(events, func(a, b event) int { return cmp.Compare(a.after, b.after) })
	return slices.DeleteFunc(slices.Clone(events), func(e event) bool { return e.after > events[0].after || e.after == math.MaxInt64 })
}

// rank orders leases that run out together.
func (l *lease) rank() int {
	if l.deadLetter != "" {
		return l.number
	}
	return -l.number
}
