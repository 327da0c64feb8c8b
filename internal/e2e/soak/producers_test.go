package soak

import (
	"fmt"
	"strings"

	"quern/internal/client"
)

// The queues of the ledger's jobs. QTAKE serves the first three, BLMOVE the next, and BRPOP the last two.
const (
	mail, video, narrow = "leased:mail", "leased:video", "leased:narrow"
	moved               = "leased:moved"
	urgent, routine     = "plain:urgent", "plain:routine"
	deadVideo           = "graveyard"
)

func (w *workload) setPolicies() {
	c := w.connect()
	defer c.leave()
	c.do("QPOLICY", "SET", "leased:*", "LEASE", "0.3", "MAXDELIVERIES", "3")
	c.do("QPOLICY", "SET", video, "LEASE", "0.3", "MAXDELIVERIES", "2", "DEADLETTER", deadVideo)
	c.do("QPOLICY", "SET", narrow, "LEASE", "0.3", "MAXLEN", "1")
}

func (w *workload) produce() {
	if w.ledger.left() >= maxOpen {
		return
	}
	c := w.connect()
	defer c.leave()
	job := w.ledger.issue
	var pushes [][]string
	for range 6 {
		pushes = append(pushes,
			[]string{"LPUSH", mail, job(), job(), job()},
			[]string{"LPUSH", moved, job()},
			[]string{"LPUSH", pick(urgent, routine), job()},
			[]string{"QPUSH", pick(mail, video, routine), "LEFT", job(), "DELAY", pick("0.01", "0.2", "1")},
		)
	}
	id := w.name("id")
	c.batch(append(pushes, []string{"QPUSH", video, "LEFT", job(), "UNIQUE", id, "1"})...)
	// A stalled machine may let the id run out, so the duplicate is a job too.
	w.offer(c, "QPUSH", video, "LEFT", job(), "UNIQUE", id, "1")
	w.offer(c, "QPUSH", narrow, "LEFT", job(), "BLOCK", "0.02")
}

// offer sends a QPUSH that may be turned down, which finishes its job.
func (w *workload) offer(c *conn, push ...string) {
	c.send(push...)
	switch r := c.receive(); {
	case r.String() == ":0", r.Kind == client.Error && strings.HasPrefix(r.Text, "FULL"):
		w.must(w.ledger.finish(push[3]))
	case r.String() != ":1":
		w.must(fmt.Errorf("%.60q: %v", push, r))
	}
}

const pushScript = `
redis.call('hincrby', 'counts', KEYS[1], 1)
redis.call('pexpire', 'counts', 500)
redis.call('publish', 'pushed', cjson.encode({queue = KEYS[1]}))
return redis.call('lpush', KEYS[1], cmsgpack.unpack(cmsgpack.pack(ARGV[1])))`

// produceAtomically pushes from a script and from a transaction, whose watch is sometimes broken.
func (w *workload) produceAtomically() {
	if w.ledger.left() >= maxOpen {
		return
	}
	c := w.connect()
	defer c.leave()
	c.do("EVALSHA", c.do("SCRIPT", "LOAD", pushScript).Text, "1", pick(mail, urgent), w.ledger.issue())

	watched, first, second := w.name("watched"), w.ledger.issue(), w.ledger.issue()
	transaction := [][]string{{"MULTI"}, {"LPUSH", video, first}, {"LPUSH", routine, second}, {"EXEC"}}
	c.do("WATCH", watched)
	if oneIn(3) {
		c.do("SET", watched, "changed", "PX", "100")
		c.batch(transaction...) // were this to run, its jobs would be finished twice
	}
	c.batch(transaction...)
	c.batch([]string{"WATCH", w.name("watched"), mail}, []string{"MULTI"}, []string{"LPUSH", mail, "never run"})
}

func (w *workload) pause() {
	c := w.connect()
	defer c.leave()
	queue := pick(mail, narrow, moved, urgent)
	c.do("QPAUSE", queue)
	w.rest(200 * ms)
	c.do("QRESUME", queue)
}
