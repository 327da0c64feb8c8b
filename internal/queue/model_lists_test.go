package queue_test

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"quern/internal/client"
)

type reply = client.Reply

func status(text string) reply   { return reply{Kind: client.Status, Text: text} }
func refusal(code string) reply  { return reply{Kind: client.Error, Text: code} }
func bulk(text string) reply     { return reply{Kind: client.Bulk, Text: text} }
func integer(n int) reply        { return reply{Kind: client.Int, Text: strconv.Itoa(n)} }
func array(elems ...reply) reply { return reply{Kind: client.Array, Elems: elems} }
func null() reply                { return reply{Kind: client.Nil} }
func nullArray() reply           { return reply{Kind: client.NilArray} }

func values(jobs []job) reply {
	r := array()
	for _, j := range jobs {
		r.Elems = append(r.Elems, bulk(j.value))
	}
	return r
}

// The generator makes only well-formed commands, so parsing cannot fail.

func number(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

func millis(seconds string) int64 {
	f, _ := strconv.ParseFloat(seconds, 64)
	return int64(math.Round(f * 1000))
}

// option returns the word that follows a keyword, or nothing.
func option(args []string, keyword string) string {
	if i := slices.Index(args, keyword); i >= 0 {
		return args[i+1]
	}
	return ""
}

// run applies a command. One that blocks acts as it would in a transaction.
func (m *model) run(a []string) reply {
	switch name := a[0]; name {
	case "LPOP", "RPOP", "BLPOP", "BRPOP", "LMPOP", "BLMPOP":
		return m.popCommand(a)
	case "RPOPLPUSH", "BRPOPLPUSH":
		return m.moveCommand([]string{"LMOVE", a[1], a[2], "RIGHT", "LEFT"})
	case "LMOVE", "BLMOVE", "LMOVEM", "BLMOVEM":
		return m.moveCommand(a)
	case "DEL", "SET", "RENAME", "COPY", "PEXPIRE", "PERSIST", "PEXPIRETIME", "FLUSHDB":
		return m.keyCommand(a)
	case "QPOLICY":
		return m.qpolicy(a)
	case "QTAKE":
		return m.qtake(a)
	}
	if m.isString(a[1]) && a[0] != "QRESUME" {
		return refusal("WRONGTYPE")
	}
	if a[0][0] == 'Q' {
		return m.queueCommand(a)
	}
	return m.listCommand(a)
}

// endOf returns the end that a command's name stands for.
func endOf(command string) string {
	if strings.TrimPrefix(command, "B")[0] == 'L' {
		return "LEFT"
	}
	return "RIGHT"
}

func (m *model) listCommand(a []string) reply {
	name, jobs := a[1], m.list(a[1])
	find := func(value string) int { return slices.IndexFunc(jobs, func(j job) bool { return j.value == value }) }
	index := func(arg string) int {
		if i := number(arg); i < 0 {
			return i + len(jobs)
		}
		return number(arg)
	}
	span := func() (from, to int) {
		from = min(max(index(a[2]), 0), len(jobs))
		return from, max(from, min(index(a[3])+1, len(jobs)))
	}
	switch a[0] {
	case "LPUSH", "RPUSH", "LPUSHX", "RPUSHX":
		if jobs == nil && strings.HasSuffix(a[0], "X") {
			return integer(0)
		} else if m.full(name, len(a)-2) {
			return refusal("FULL")
		}
		for _, value := range a[2:] {
			m.push(name, endOf(a[0]), job{value: value})
		}
	case "LINSERT":
		i := find(a[3])
		switch {
		case i < 0:
			return integer(-min(len(jobs), 1))
		case m.full(name, 1):
			return refusal("FULL")
		case a[2] == "AFTER":
			i++
		}
		m.insert(name, i, job{value: a[4]})
	case "LRANGE":
		from, to := span()
		return values(jobs[from:to])
	case "LTRIM":
		from, to := span()
		for i := len(jobs) - 1; i >= 0; i-- {
			if i < from || i >= to {
				m.acknowledge(m.remove(name, i))
			}
		}
		return status("OK")
	case "LINDEX":
		if i := index(a[2]); i >= 0 && i < len(jobs) {
			return bulk(jobs[i].value)
		}
		return null()
	case "LSET":
		if i := index(a[2]); i >= 0 && i < len(jobs) {
			jobs[i].value = a[3]
			return status("OK")
		}
		return refusal("ERR")
	case "LPOS":
		if i := find(a[2]); i >= 0 {
			return integer(i)
		}
		return null()
	case "LREM":
		return m.lrem(name, number(a[2]), a[3])
	}
	return integer(len(m.list(name)))
}

func (m *model) lrem(name string, count int, value string) reply {
	var found []int
	for i, j := range m.list(name) {
		if j.value == value {
			found = append(found, i)
		}
	}
	if count > 0 {
		found = found[:min(count, len(found))]
	} else if count < 0 {
		found = found[max(0, len(found)+count):]
	}
	for _, i := range slices.Backward(found) {
		m.acknowledge(m.remove(name, i))
	}
	return integer(len(found))
}

// firstReady returns the first of the names that has a job to take, or holds a string.
func (m *model) firstReady(names []string) string {
	for _, name := range names {
		if m.isString(name) || m.ready(name) > 0 {
			return name
		}
	}
	return ""
}

func (m *model) popCommand(a []string) reply {
	names, end, count := a[1:2], endOf(a[0]), 0
	switch a[0] {
	case "BLPOP", "BRPOP":
		names = a[1 : len(a)-1]
	case "BLMPOP":
		return m.popCommand(append([]string{"LMPOP"}, a[2:]...))
	case "LMPOP":
		names, end, count = a[2:2+number(a[1])], a[2+number(a[1])], max(1, number(option(a, "COUNT")))
	default:
		count = number(a[len(a)-1])
	}
	name, simple := m.firstReady(names), len(a[0]) == len("LPOP")
	switch {
	case m.isString(name):
		return refusal("WRONGTYPE")
	case name == "" && simple && count == 0:
		return null()
	case name == "":
		return nullArray()
	}
	r := array()
	for range min(max(count, 1), m.ready(name)) {
		r.Elems = append(r.Elems, bulk(m.acknowledge(m.pop(name, end))))
	}
	if count == 0 {
		r = r.Elems[0]
	}
	if simple {
		return r
	}
	return array(bulk(name), r)
}

func (m *model) moveCommand(a []string) reply {
	source, target, batch := a[1], a[2], strings.HasSuffix(a[0], "M")
	exactly := number(option(a, "EXACTLY"))
	n := min(max(1, exactly, number(option(a, "COUNT"))), m.ready(source))
	switch {
	case m.isString(source):
		return refusal("WRONGTYPE")
	case batch && n < max(1, exactly):
		return nullArray()
	case n == 0:
		return null()
	case m.isString(target):
		return refusal("WRONGTYPE")
	case source != target && m.full(target, n):
		return refusal("FULL")
	}
	r := values(m.move(source, target, a[3], a[4], n, slices.Contains(a, "BULK"), 0))
	if !batch {
		return r.Elems[0]
	} else if a[4] == "LEFT" {
		slices.Reverse(r.Elems)
	}
	return r
}

func (m *model) keyCommand(a []string) reply {
	if a[0] == "FLUSHDB" {
		m.flush()
		return status("OK")
	}
	name, k := a[1], m.keys[a[1]]
	switch {
	case a[0] == "SET":
		m.deleteKey(name)
		m.keys[name] = new(key)
		return status("OK")
	case a[0] == "DEL":
		m.deleteKey(name)
		if m.queue(name).delayed = nil; k == nil {
			return integer(0)
		}
	case a[0] == "RENAME" && k == nil, a[0] == "COPY" && name == a[2]:
		return refusal("ERR")
	case a[0] == "RENAME":
		delete(m.keys, name)
		m.deleteKey(a[2])
		m.keys[a[2]] = k
		return status("OK")
	case a[0] == "PEXPIRETIME" && k == nil:
		return integer(-2)
	case a[0] == "PEXPIRETIME" && k.expiry == 0:
		return integer(-1)
	case a[0] == "PEXPIRETIME":
		return integer(int(k.expiry))
	case k == nil, a[0] == "PERSIST" && k.expiry == 0, a[0] == "COPY" && len(a) == 3 && m.keys[a[2]] != nil:
		return integer(0)
	case a[0] == "COPY":
		m.deleteKey(a[2])
		m.keys[a[2]] = &key{expiry: k.expiry}
		for _, j := range k.jobs {
			m.push(a[2], "RIGHT", job{value: j.value})
		}
	case a[0] == "PERSIST":
		k.expiry = 0
	case number(a[2]) > 0:
		k.expiry = m.now + int64(number(a[2]))
	default:
		m.expire(name)
	}
	return integer(1)
}
