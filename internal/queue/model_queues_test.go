package queue_test

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
)

// receipt stands for the text that the server chooses.
func (l *lease) receipt() string { return "#" + strconv.Itoa(l.number) }

func (m *model) qpolicy(a []string) reply {
	_, exists := m.policies[a[2]]
	if a[1] == "DEL" {
		delete(m.policies, a[2])
		return bit(exists)
	}
	if option(a, "DEADLETTER") == a[2] {
		return refusal("ERR")
	}
	m.policies[a[2]] = policy{
		pattern: a[2], deadLetter: option(a, "DEADLETTER"), lease: millis(option(a, "LEASE")),
		maxDeliveries: number(option(a, "MAXDELIVERIES")), maxLen: number(option(a, "MAXLEN")),
	}
	return status("OK")
}

func bit(set bool) reply {
	if set {
		return integer(1)
	}
	return integer(0)
}

func (m *model) qtake(a []string) reply {
	at, length := 2+number(a[1]), millis(option(a, "LEASE"))
	sources, processing := a[2:at], a[at]
	if slices.ContainsFunc(sources, func(s string) bool { return s == processing || length+m.policy(s).lease == 0 }) {
		return refusal("ERR")
	}
	source := m.firstReady(sources)
	n := min(max(1, number(option(a, "COUNT"))), m.ready(source))
	switch {
	case source == "":
		return nullArray()
	case m.isString(source) || m.isString(processing):
		return refusal("WRONGTYPE")
	case m.full(processing, n):
		return refusal("FULL")
	}
	r := array()
	for _, j := range m.move(source, processing, a[at+1], "LEFT", n, false, cmp.Or(length, m.policy(source).lease)) {
		r.Elems = append(r.Elems, array(bulk(source), bulk(j.value), integer(j.deliveries), bulk(j.lease.receipt())))
	}
	return r
}

// named returns the lease that a receipt, or ELEMENT and a value, names, and the arguments after those.
func (m *model) named(name string, a []string) (*lease, []string) {
	for _, l := range m.leasesIn(name) {
		if a[0] == l.receipt() {
			return l, a[1:]
		} else if a[0] == "ELEMENT" && m.list(name)[m.indexOf(name, l)].value == a[1] {
			return l, a[2:]
		}
	}
	return nil, nil
}

func (m *model) queueCommand(a []string) reply {
	name := a[1]
	switch a[0] {
	case "QPAUSE", "QRESUME":
		m.queue(name).paused = a[0] == "QPAUSE"
		return status("OK")
	case "QPUSH":
		return m.qpush(a)
	case "QREDRIVE":
		return m.qredrive(name, number(option(a, "COUNT")))
	case "QINFO":
		return m.qinfo(name)
	case "QPEEK":
		return m.qpeek(name, a[2])
	case "QACK":
		n := 0
		for i := range a[2:] {
			if l, _ := m.named(name, a[2+i:]); l != nil {
				m.acknowledge(m.remove(name, m.indexOf(name, l)))
				n++
			}
		}
		return integer(n)
	}
	switch l, rest := m.named(name, a[2:]); {
	case l == nil:
		return integer(0)
	case a[0] == "QTOUCH" && len(rest) > 0:
		l.deadline = m.now + millis(rest[0])
	case a[0] == "QTOUCH":
		l.deadline = m.now + l.length
	case !m.giveBack(name, l, millis(option(rest, "DELAY"))):
		return refusal("WRONGTYPE")
	}
	return integer(1)
}

func (m *model) qpush(a []string) reply {
	name, id, q := a[1], option(a, "UNIQUE"), m.queue(a[1])
	if q.uniques[id] >= m.now {
		return integer(0)
	} else if m.full(name, 1) {
		return refusal("FULL")
	}
	if id != "" {
		q.uniques[id] = m.now + millis(a[slices.Index(a, "UNIQUE")+2])
	}
	m.schedule(name, delayed{job{value: a[3]}, a[2], cmp.Or(millis(option(a, "AT")), m.now+millis(option(a, "DELAY")))})
	return integer(1)
}

func (m *model) qredrive(name string, limit int) reply {
	dead, shared := m.deadLetter(name), m.policy(name).deadLetter != ""
	if m.isString(dead) {
		return refusal("WRONGTYPE")
	}
	var mine []int
	for i, j := range slices.Backward(m.list(dead)) {
		if (limit == 0 || len(mine) < limit) && (!shared || j.diedIn == nil || j.diedIn.source == name) {
			mine = append(mine, i)
		}
	}
	if len(mine) > 0 && m.full(name, len(mine)) {
		return refusal("FULL")
	}
	for _, i := range mine {
		j, back := m.remove(dead, i), "LEFT"
		if j.diedIn != nil && j.diedIn.end == "LEFT" {
			back = "RIGHT"
		}
		m.push(name, back, job{value: m.acknowledge(j)})
	}
	return integer(len(mine))
}

// anything matches every reply.
func anything() reply { return reply{Kind: '?'} }

func (m *model) qinfo(name string) reply {
	q, pattern := m.queue(name), null()
	if p := m.policy(name); p.pattern != "" {
		pattern = bulk(p.pattern)
	}
	return array(
		bulk("ready"), integer(len(m.list(name))), bulk("inflight"), integer(len(m.qpeek(name, "INFLIGHT").Elems)),
		bulk("delayed"), integer(len(q.delayed)), bulk("dead"), integer(len(m.list(m.deadLetter(name)))),
		bulk("waiters"), anything(), bulk("paused"), bit(q.paused), bulk("oldest_age"), anything(),
		bulk("pushed"), anything(), bulk("taken"), anything(),
		bulk("acked"), integer(q.acked), bulk("redelivered"), integer(q.redelivered),
		bulk("memory_bytes"), anything(), bulk("disk_bytes"), anything(),
		bulk("deadletter"), bulk(m.deadLetter(name)), bulk("policy"), pattern,
	)
}

func (m *model) qpeek(name, state string) reply {
	r := array()
	if state == "DELAYED" {
		for _, d := range m.queue(name).delayed {
			r.Elems = append(r.Elems, array(bulk("element"), bulk(d.value), bulk("due_ms"), integer(int(d.due))))
		}
		return r
	}
	for _, processing := range slices.Sorted(maps.Keys(m.keys)) {
		for _, l := range m.leasesIn(processing) {
			if j := m.list(processing)[m.indexOf(processing, l)]; l.source == name {
				r.Elems = append(r.Elems, array(
					bulk("element"), bulk(j.value), bulk("processing"), bulk(processing), bulk("deliveries"), integer(j.deliveries),
					bulk("receipt"), bulk(l.receipt()), bulk("deadline_ms"), integer(int(l.deadline)),
				))
			}
		}
	}
	return byDeadline(r)
}

// byDeadline settles the order of jobs in flight, which across processing lists is the server's choice.
func byDeadline(r reply) reply {
	slices.SortStableFunc(r.Elems, func(a, b reply) int {
		return cmp.Or(cmp.Compare(a.Elems[9].Text, b.Elems[9].Text), cmp.Compare(a.Elems[3].Text, b.Elems[3].Text))
	})
	return r
}

// busy reports whether QLIST must name a queue.
func (m *model) busy(name string) bool {
	q := m.queue(name)
	return m.list(name) != nil || !m.isString(name) && (q.paused || len(q.delayed)+len(m.qpeek(name, "INFLIGHT").Elems) > 0)
}
