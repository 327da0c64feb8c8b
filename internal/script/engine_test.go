package script

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"quern/resp"
)

// host gives every command the same reply, and calls overdue when told.
type host struct {
	engine  *Engine
	reply   string
	overdue func()
}

func (h *host) Knows([][]byte) bool { return true }
func (h *host) Overdue()            { h.overdue() }

func (h *host) Call(args [][]byte, _ bool) []byte {
	if string(args[0]) == "write" && !h.engine.AllowWrite() {
		return []byte("-ERR killed\r\n")
	}
	return []byte(h.reply)
}

func newHost() *host {
	return &host{engine: New(slog.New(slog.DiscardHandler), "7.2.0"), reply: "+OK\r\n"}
}

func (h *host) eval(t *testing.T, source string) (string, Outcome) {
	t.Helper()
	s, err := h.engine.Compile([]byte(source))
	if err != nil {
		t.Fatal(err)
	}
	request, w := Request{Host: h, Memory: 16 << 20}, resp.Writer{RESP3: true}
	if h.overdue != nil {
		request.BusyAfter = time.Nanosecond
	}
	outcome := h.engine.Run(s, request, &w)
	return string(w.Buf), outcome
}

func TestEveryKindOfReplyPassesThroughAScript(t *testing.T) {
	h := newHost()
	for _, reply := range []string{
		"+OK\r\n", "-MY error\r\n", ":-7\r\n", "$4\r\na\r\nb\r\n", "_\r\n", "#t\r\n", "#f\r\n", ",1.5\r\n", ",-inf\r\n",
		"(123\r\n", "=6\r\nmkd:hi\r\n", "*2\r\n*0\r\n:1\r\n", "~1\r\n:5\r\n", "%2\r\n$1\r\nb\r\n:1\r\n$1\r\na\r\n:2\r\n",
	} {
		h.reply = reply
		if got, _ := h.eval(t, `redis.setresp(3) return redis.pcall("x")`); got != reply {
			t.Errorf("%q came back as %q", reply, got)
		}
	}
}

func TestOnlyAScriptThatHasNotWrittenCanBeKilled(t *testing.T) {
	h := newHost()
	var refusal error
	h.overdue = func() {
		if refusal = h.engine.Kill(); refusal != nil {
			h.engine.Abort()
		}
	}
	if err := h.engine.Kill(); !errors.Is(err, ErrNotBusy) {
		t.Errorf("with no script, Kill gave %v", err)
	}
	if got, outcome := h.eval(t, `redis.call("read") while true do end`); outcome != Failed || !strings.Contains(got, "killed by user") {
		t.Errorf("a reader ended with %q, outcome %d", got, outcome)
	}
	if got, outcome := h.eval(t, `redis.call("write") while true do end`); outcome != Aborted || !errors.Is(refusal, ErrUnkillable) {
		t.Errorf("a writer ended with %q, outcome %d, after Kill gave %v", got, outcome, refusal)
	}
}

func TestAKilledScriptMayNotWrite(t *testing.T) {
	e := newHost().engine
	e.state.Store(reading)
	if err := e.Kill(); err != nil || e.AllowWrite() {
		t.Errorf("Kill gave %v, and then the write was allowed", err)
	}
}

func TestAnEndlessReplyIsAnError(t *testing.T) {
	got, _ := newHost().eval(t, `local t = {("x"):rep(1000)} t[2], t[3] = t, t return t`)
	if !strings.HasPrefix(got, "-ERR not enough memory") {
		t.Errorf("got %.80q", got)
	}
}

func TestTheCacheDropsOnlyTheColdestEvaluatedScripts(t *testing.T) {
	e := newHost().engine
	must := func(s *Script, err error) []byte {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return []byte(s.SHA)
	}
	loaded, hot, cold := must(e.Load([]byte("return 1"))), must(e.Compile([]byte("return 2"))), must(e.Compile([]byte("return 3")))
	for i := range 20 {
		must(e.Compile(fmt.Appendf(nil, "return %d --%s", i, strings.Repeat(" ", 256<<10))))
		e.Find(hot)
	}
	if e.Find(loaded) == nil || e.Find(hot) == nil || e.Find(cold) != nil {
		t.Errorf("cached: loaded %v, hot %v, cold %v", e.Find(loaded) != nil, e.Find(hot) != nil, e.Find(cold) != nil)
	}
	if _, bytes := e.Stats(); bytes > maxEvaluatedBytes+4096 {
		t.Errorf("the cache holds %d bytes", bytes)
	}
}
