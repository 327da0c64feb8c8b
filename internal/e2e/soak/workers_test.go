package soak

import (
	"math/rand/v2"

	"quern/internal/client"
)

// shift is how many times a worker asks for jobs before it leaves.
func shift() int { return 1 + rand.N(40) }

// poisoned jobs fail every time, and so end as dead letters.
func poisoned(job string) bool { return number(job)%40 == 0 }

// takeAndAcknowledge is the life of a worker that uses receipts. It leaves blocked, or with jobs that it has not seen.
func (w *workload) takeAndAcknowledge() {
	c := w.connect()
	defer c.leave()
	working := w.name("working")
	take := []string{"QTAKE", "3", narrow, video, mail, working, "RIGHT", "COUNT", pick("1", "10"), "BLOCK"}
	for range shift() {
		var answers [][]string
		acknowledged := map[int]string{} // by place in answers
		for _, delivery := range c.do(append(take, "0.05")...).Elems {
			job, receipt := delivery.Elems[1].Text, delivery.Elems[3].Text
			switch {
			case poisoned(job) && delivery.Elems[0].Text != narrow:
				answers = append(answers, []string{"QNACK", working, receipt, "DELAY", pick("0", "0.05")})
			case oneIn(50): // forgotten
			default:
				answers = append(answers, []string{"QTOUCH", working, receipt, "0.5"}, []string{"QACK", working, receipt})
				acknowledged[len(answers)-1] = job
			}
		}
		replies := c.batch(answers...)
		for i, job := range acknowledged {
			w.finishIf(replies[i], job)
		}
	}
	c.send(append(take, "0")...)
}

// moveAndRemove is the life of a worker that knows only Redis's commands, and gets its leases from a policy.
func (w *workload) moveAndRemove() {
	c := w.connect()
	defer c.leave()
	working := w.name("working")
	for range shift() {
		if job := c.do("BLMOVE", moved, working, "RIGHT", "LEFT", "0.05"); !job.IsNull() && !poisoned(job.Text) {
			w.finishIf(c.do("LREM", working, "1", job.Text), job.Text)
		}
	}
	c.send("BLMOVE", moved, working, "RIGHT", "LEFT", "0")
}

// finishIf finishes a job if its acknowledgement came before the end of its lease.
func (w *workload) finishIf(removed client.Reply, job string) {
	if removed.Int == 1 {
		w.must(w.ledger.finish(job))
	}
}

// pop is the life of a worker with no leases, which therefore reads every reply.
func (w *workload) pop() {
	c := w.connect()
	defer c.leave()
	for range shift() {
		if r := c.do("BRPOP", urgent, routine, w.name("empty"), "0.05"); r.IsNull() {
			w.tally.add(timeouts, 1)
		} else {
			w.must(w.ledger.finish(r.Elems[1].Text))
		}
	}
}

// buryDead gives a dead letter another chance, and finishes the rest.
func (w *workload) buryDead() {
	c := w.connect()
	defer c.leave()
	w.tally.add(redrives, int(c.do("QREDRIVE", pick(mail, video), "COUNT", "1").Int))
	for _, list := range []string{mail + ":dead", moved + ":dead", deadVideo} {
		jobs := c.do("RPOP", list, "1000").Strings()
		for _, job := range jobs {
			w.must(w.ledger.finish(job))
		}
		w.tally.add(deadLetters, len(jobs))
		if list == moved+":dead" { // whose workers never call QNACK
			w.tally.add(expiries, len(jobs))
		}
	}
}

// waitInVain blocks on keys that never come, with a timeout longer than any run.
func (w *workload) waitInVain() {
	c := w.connect()
	defer c.leave()
	wait := func() {
		a, b := w.name("empty"), w.name("empty")
		waits := [][]string{
			{"BLPOP", a, b, "1000000"},
			{"BLMPOP", "1000000", "2", a, b, "LEFT"},
			{"BLMOVEM", a, b, "LEFT", "LEFT", "1000000", "EXACTLY", "2", "BULK"},
			{"BZPOPMIN", a, b, "1000000"},
			{"XREAD", "BLOCK", "1000000000", "STREAMS", a, b, "$", "$"},
		}
		c.send(waits[rand.N(len(waits))]...)
	}
	operator := w.connect()
	defer operator.leave()
	for range 4 {
		wait()
		for w.ctx.Err() == nil && operator.do("CLIENT", "UNBLOCK", c.id, pick("TIMEOUT", "ERROR")).Int == 0 {
			w.rest(ms)
		}
		c.receive()
		w.tally.add(unblocks, 1)
	}
	wait()
}
