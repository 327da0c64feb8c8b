package queue_test

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"quern/internal/client"
	"quern/internal/daemon"
	"quern/internal/inprocess"
)

// history plays random steps on a server and on the model, and fails when they differ.
type history struct {
	*generator
	t           *testing.T
	server      *inprocess.Server
	main        *client.Session
	second      *client.Session
	waiting     []string          // the command on which second is blocked
	receipts    map[string]string // the server's by the model's, and the reverse
	recent      []string
	cold, races int
}

func TestRandomHistoriesAgreeWithTheModel(t *testing.T) {
	first := number(cmp.Or(os.Getenv("QUERN_TEST_SEED"), "1"))
	for seed := first; seed < first+daemon.Scale(6, 300); seed++ {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			cold := seed%3 == 0
			flags := []string{"--loglevel", "nothing", "--shard-borrowing", []string{"yes", "no"}[seed%2]}
			if cold {
				flags = append(flags, "--maxmemory", "1mb")
			}
			h := &history{t: t, server: inprocess.StartFrozen(t, flags...), receipts: map[string]string{}}
			h.generator = newGenerator(uint64(seed), &model{now: h.server.Clock.Now()}, cold)
			h.model.flush()
			if h.connect(); cold { // what cannot leave memory crowds out the lists
				h.main.Batch([]string{"SELECT", "1"}, []string{"SET", "ballast", strings.Repeat("x", 380_000)}, []string{"SELECT", "0"})
			}
			for range 1500 {
				h.step()
			}
			h.compare()
			if cold && h.cold == 0 {
				t.Error("no list went cold")
			}
			t.Logf("%d leases; a list was seen cold %d times; %d races were flushed away", h.model.leases, h.cold, h.races)
		})
	}
}

func (h *history) step() {
	h.pass(1 + h.Int64N(3))
	switch n := h.IntN(1000); {
	case n < 4:
		h.restart()
	case n < 12:
		h.note("SAVE")
		h.main.Call("SAVE")
	case n < 13:
		h.do([]string{"FLUSHDB"})
	case n < 80:
		h.pass(h.Int64N(800))
	case n < 160:
		h.compare()
	case n < 220:
		h.transact()
	default:
		h.doOrWait(h.command())
	}
}

func (h *history) connect() {
	h.main, h.second = client.Open(h.t, h.server.Addr), client.Open(h.t, h.server.Addr)
}

func (h *history) note(words ...string) {
	h.recent = append(h.recent[max(0, len(h.recent)-30):], fmt.Sprintf("%d %.16q", h.model.now%1e6, words))
}

func (h *history) must(err error) {
	h.t.Helper()
	if err != nil {
		h.t.Fatalf("%v, after\n%s", err, strings.Join(h.recent, "\n"))
	}
}

// wire puts the server's receipts in place of the model's.
func (h *history) wire(args []string) []string {
	args = slices.Clone(args)
	for i, arg := range args {
		if strings.HasPrefix(arg, "#") {
			args[i] = cmp.Or(h.receipts[arg], "0-0")
		}
	}
	return args
}

// agrees compares errors by their code, and requires receipts to match leases one to one.
func (h *history) agrees(want, got reply) bool {
	switch {
	case want.Kind != got.Kind:
		return want.Kind == anything().Kind
	case want.Kind == client.Error:
		return strings.HasPrefix(got.Text, want.Text+" ")
	case strings.HasPrefix(want.Text, "#"):
		if h.receipts[want.Text] == "" && h.receipts[got.Text] == "" {
			h.receipts[want.Text], h.receipts[got.Text] = got.Text, want.Text
		}
		return h.receipts[want.Text] == got.Text
	}
	return want.Text == got.Text && slices.EqualFunc(want.Elems, got.Elems, h.agrees)
}

func (h *history) expect(args []string, want, got reply) {
	h.t.Helper()
	if !h.agrees(want, got) {
		h.must(fmt.Errorf("%.16q\n got %v\nwant %v", args, abridged(got), abridged(want)))
	}
}

func abridged(r reply) reply {
	if r.Elems = slices.Clone(r.Elems); len(r.Text) > 200 {
		r.Text = fmt.Sprintf("%.1s*%d", r.Text, len(r.Text))
	}
	for i, e := range r.Elems {
		r.Elems[i] = abridged(e)
	}
	return r
}

// read checks commands that change nothing.
func (h *history) read(commands ...[]string) {
	replies, err := h.main.Pipeline(commands...)
	h.must(err)
	for i, args := range commands {
		if slices.Contains(args, "INFLIGHT") {
			replies[i] = byDeadline(replies[i])
		} else if info := replies[i].Elems; args[0] == "QINFO" && info != nil && info[23].Int < info[25].Int {
			h.cold++ // it takes less memory than disk
		}
		h.expect(args, h.model.run(args), replies[i])
	}
}

// learnReceipts looks up the receipts that commands name, if no reply has shown them, as for a job that LMOVE took.
func (h *history) learnReceipts(commands ...[]string) (known bool) {
	for _, args := range commands {
		for _, l := range h.model.leasesIn(args[min(1, len(args)-1)]) {
			if slices.Contains(args, l.receipt()) && h.receipts[l.receipt()] == "" {
				if h.read([]string{"QPEEK", l.source, "INFLIGHT", "COUNT", "10000"}); h.receipts[l.receipt()] == "" {
					return false
				}
			}
		}
	}
	return true
}

func (h *history) do(args []string) {
	if !h.learnReceipts(args) {
		return
	}
	h.spareProducer(args)
	h.note(args...)
	got, err := h.main.Do(h.wire(args)...)
	h.must(err)
	h.expect(args, h.model.run(args), got)
	h.serve()
}

func (h *history) transact(commands ...[]string) {
	if commands == nil {
		for range 2 + h.IntN(4) {
			args, _ := h.command()
			commands = append(commands, args)
		}
	}
	if !h.learnReceipts(commands...) {
		return
	}
	sent, want := [][]string{{"MULTI"}}, array()
	for _, args := range commands {
		h.spareProducer(args)
	}
	for _, args := range commands {
		h.note(append([]string{"in MULTI"}, args...)...)
		for i, arg := range args { // a lease that the transaction has moved into view
			if strings.HasPrefix(arg, "#") && h.receipts[arg] == "" {
				args[i] = "#0"
			}
		}
		sent, want.Elems = append(sent, h.wire(args)), append(want.Elems, h.model.run(args))
	}
	replies, err := h.main.Pipeline(append(sent, []string{"EXEC"})...)
	h.must(err)
	h.expect([]string{"EXEC"}, want, replies[len(sent)])
	h.serve()
}

// unmet reports whether a reply is one that a blocking command waits to better.
func unmet(args []string, r reply) bool {
	if args[0] == "QPUSH" {
		return r.Text == "FULL"
	}
	return r.IsNull()
}

// doOrWait lets one client wait at a time, since the order in which several keys become ready is not promised.
func (h *history) doOrWait(args []string, mayWait bool) {
	switch blocks := args[0][0] == 'B' || slices.Contains(args, "BLOCK"); {
	case !blocks:
		h.do(args)
		return
	case !mayWait || slices.ContainsFunc(names(), h.model.isString):
		h.transact(args)
		return
	}
	h.release()
	h.note(append([]string{"may wait"}, args...)...)
	h.must(h.second.Send(args...))
	if h.waiting = args; !h.serve() {
		h.must(h.main.AwaitInfo("clients", "blocked_clients", 1))
	}
}

// serve checks the reply of the waiting client, if it is due one.
func (h *history) serve() bool {
	args := h.waiting
	if args == nil || h.model.isString(args[slices.IndexFunc(args, func(a string) bool { return slices.Contains(names(), a) })]) {
		return false
	}
	want := h.model.run(args)
	if unmet(args, want) {
		return false
	}
	h.note("served")
	got, err := h.second.Receive()
	h.must(err)
	h.expect(args, want, got)
	h.waiting = nil
	return true
}

// release ends any wait, by hanging up.
func (h *history) release() {
	if h.waiting == nil {
		return
	}
	h.note("released")
	if n, err := h.main.Info("clients", "blocked_clients"); err != nil || n != 1 {
		h.must(errors.Join(errors.New("the second client has stopped waiting"), err))
	}
	h.must(h.second.Close())
	h.must(h.main.AwaitInfo("clients", "blocked_clients", 0))
	h.second, h.waiting = client.Open(h.t, h.server.Addr), nil
}

// spareProducer keeps strings from a client that waits for room, which learns of one only when it is next woken.
func (h *history) spareProducer(args []string) {
	if args[0] == "SET" && h.waiting != nil && h.waiting[0] == "QPUSH" {
		h.release()
	}
}

// pass moves the clock, stopping just before and just after each event.
func (h *history) pass(ms int64) {
	m := h.model
	for end := m.now + ms; m.now < end; {
		events := m.nextEvents()
		if len(events) == 0 || events[0].after >= end {
			h.skipTo(end)
			return
		}
		h.skipTo(events[0].after)
		races := len(events) > 1 && (h.waiting != nil || slices.ContainsFunc(events, func(e event) bool { return e.moves }))
		if races || events[0].happen == nil { // the server may choose, and the model cannot follow
			h.do([]string{"FLUSHDB"})
			h.races++
			continue
		}
		h.skipTo(m.now + 1)
		for ; len(events) > 0 && events[0].after < m.now; events = m.nextEvents() {
			h.note("event")
			events[0].happen()
			h.serve()
		}
	}
}

func (h *history) skipTo(now int64) {
	h.server.Clock.Skip(time.Duration(now-h.model.now) * time.Millisecond)
	h.model.now = now
	h.must(h.server.Clock.AwaitQuiet())
	h.main.Call("DBSIZE") // it takes every shard, so it follows any that is setting its next alarm
}

// restart recovers from a checkpoint, or from the log that follows the last one, on another number of shards.
func (h *history) restart() {
	h.release()
	how, shards := h.pick("SAVE", "NOSAVE"), h.pick("1", "3", "8")
	h.note("restart", how, shards)
	h.must(h.main.Send("SHUTDOWN", how))
	<-h.server.Stopping()
	h.server.Restart("--shards", shards)
	h.connect()
	for _, q := range h.model.queues {
		q.acked, q.redelivered = 0, 0
	}
}

// compare checks all that can be seen. It reads only some lists whole, so that others can stay cold.
func (h *history) compare() {
	var reads [][]string
	listed := h.main.Call("QLIST", "0", "COUNT", "1000").Elems[1].Strings()
	for _, name := range names() {
		reads = append(reads, []string{"QINFO", name}, []string{"PEXPIRETIME", name},
			[]string{"QPEEK", name, "DELAYED", "COUNT", "10000"})
		if !h.large || h.IntN(4) == 0 {
			reads = append(reads, []string{"LRANGE", name, "0", "-1"}, []string{"QPEEK", name, "INFLIGHT", "COUNT", "10000"})
		}
		busy, mourns := h.model.busy(name), h.model.list(h.model.deadLetter(name)) != nil
		if slices.Contains(listed, name) != busy && (busy || !mourns) {
			h.must(fmt.Errorf("QLIST is wrong about %s: %q", name, listed))
		}
	}
	h.read(reads...)
}
