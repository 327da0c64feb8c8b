package script

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/codec"
	"quern/internal/script/sandbox"
	"quern/resp"
)

// Host is the server, as one run of a script sees it.
type Host interface {
	// Call runs a command and returns its reply, which need only last until
	// the next call. Before a command that writes, it asks Engine.AllowWrite.
	Call(args [][]byte, resp3 bool) []byte
	// Knows reports whether args name a command.
	Knows(args [][]byte) bool
	// Overdue says, once, that the script has run for longer than BusyAfter.
	Overdue()
}

// Request is one run of a script.
type Request struct {
	Keys, Args [][]byte
	Host       Host
	BusyAfter  time.Duration // 0 means never
	Memory     int           // how far the heap may grow, in bytes
}

// Outcome says how a run ended.
type Outcome int

// The outcomes of Engine.Run.
const (
	Returned Outcome = iota // the reply is a value
	Failed                  // the reply is an error of the script's own
	Relayed                 // the reply is an error that a command gave
	Aborted                 // Abort ended the run: the caller must discard what it wrote
)

// The errors of Engine.Kill, in Redis's words.
//
//nolint:staticcheck,revive // clients match these texts
var (
	ErrNotBusy    = errors.New("NOTBUSY No scripts in execution right now.")
	ErrUnkillable = errors.New("UNKILLABLE Sorry the script already executed write commands against the dataset. " +
		"You can either wait the script termination or kill the server in a hard way using the SHUTDOWN NOSAVE command.")
	errKilled = errors.New("Script killed by user with SCRIPT KILL...")
)

// The states of an engine. One atomic word decides between a kill and a first write.
const (
	idle int32 = iota
	reading
	writing
	killed
	aborted
)

// Engine holds the compiled scripts and the one Lua machine that runs them.
type Engine struct {
	log     *slog.Logger
	version string
	state   atomic.Int32
	cache   cache
	machine *sandbox.Machine // made on first use

	// The current run.
	request Request
	started time.Time
	resp3   bool
	calling bool
	args    [][]byte
	argText []byte
}

// New returns an engine whose scripts write to log and see a Redis of the
// version given, such as "7.2.0".
func New(log *slog.Logger, version string) *Engine {
	return &Engine{log: log, version: version}
}

func (e *Engine) lua() *sandbox.Machine {
	if e.machine == nil {
		e.machine = sandbox.New(e.watch)
		codec.Open(e.machine)
		e.openRedis()
	}
	return e.machine
}

// Run runs a script from the cache and appends its reply to w.
func (e *Engine) Run(s *Script, request Request, w *resp.Writer) Outcome {
	e.request, e.started, e.resp3 = request, time.Now(), false
	e.state.Store(reading)
	e.machine.SetGlobal("KEYS", stringTable(request.Keys))
	e.machine.SetGlobal("ARGV", stringTable(request.Args))
	outcome := e.evaluate(s, w)
	e.forgetRequest()
	if e.state.Swap(idle) == aborted {
		return Aborted
	}
	return outcome
}

func (e *Engine) evaluate(s *Script, w *resp.Writer) Outcome {
	result, failure := e.machine.Run(s.chunk, e.request.Memory)
	if failure == nil {
		return e.reply(w, result)
	}
	if crash, ok := errors.AsType[*sandbox.PanicError](failure.Fatal); ok {
		if e.calling { // the data may be half changed, as after any command's panic
			panic(fmt.Sprintf("%s\n%s", crash.Reason, crash.Stack))
		}
		e.log.Error("the Lua interpreter failed", "script", s.SHA, "reason", crash.Reason, "stack", string(crash.Stack))
	}
	text, outcome := describeFailure(failure.Value)
	w.Error(fmt.Sprintf("%s script: %s, on %s:%d.", text, s.SHA, sourceName(failure.Source), failure.Line))
	return outcome
}

func (e *Engine) forgetRequest() {
	e.request = Request{}
	e.machine.SetGlobal("KEYS", lua.LNil)
	e.machine.SetGlobal("ARGV", lua.LNil)
	if cap(e.argText) > 1<<16 || cap(e.args) > 1<<10 {
		e.args, e.argText = nil, nil
	}
}

func describeFailure(thrown lua.LValue) (string, Outcome) {
	t, ok := thrown.(*lua.LTable)
	if !ok {
		return "ERR " + sandbox.Describe(thrown), Failed
	}
	text, ok := sandbox.ToString(t.RawGetString("err"))
	if !ok {
		return "ERR unknown error", Failed
	}
	return text, errorOutcome(t)
}

func sourceName(chunk string) string {
	if chunk == chunkName {
		return "@" + chunk
	}
	return chunk
}

// stringTable copies strings into one allocation, and makes them a Lua array.
func stringTable(items [][]byte) *lua.LTable {
	size := 0
	for _, item := range items {
		size += len(item)
	}
	var all strings.Builder
	all.Grow(size)
	t := sandbox.NewTable(len(items), 0)
	for i, item := range items {
		start := all.Len()
		all.Write(item)
		t.RawSetInt(i+1, lua.LString(all.String()[start:]))
	}
	return t
}

// watch is how a running script notices the time, a kill and a shutdown. It
// does the work of a timer, which a short script would pay to start and stop.
func (e *Engine) watch() error {
	if limit := e.request.BusyAfter; limit > 0 && time.Since(e.started) > limit {
		e.request.BusyAfter = 0
		e.log.Warn("a script is slow; other clients get BUSY until it ends", "limit", limit)
		e.request.Host.Overdue()
	}
	return e.interruption()
}

func (e *Engine) interruption() error {
	if e.state.Load() >= killed {
		return errKilled
	}
	return nil
}

// AllowWrite makes the running script unkillable. It returns false, and the
// write must not happen, if the script has been killed.
func (e *Engine) AllowWrite() bool {
	return e.state.Load() == writing || e.state.CompareAndSwap(reading, writing)
}

// Kill ends the running script, unless it has written.
func (e *Engine) Kill() error {
	for !e.state.CompareAndSwap(reading, killed) {
		switch e.state.Load() {
		case idle:
			return ErrNotBusy
		case writing:
			return ErrUnkillable
		case killed, aborted:
			return nil
		}
	}
	return nil
}

// Abort ends the running script, whatever it has written. Its outcome is Aborted.
func (e *Engine) Abort() {
	for {
		state := e.state.Load()
		if state == idle || e.state.CompareAndSwap(state, aborted) {
			return
		}
	}
}
