package sandbox

import (
	"crypto/rand"
	"errors"
	"fmt"
	"runtime/debug"

	lua "github.com/yuin/gopher-lua"
)

// Go cannot recover from a full stack, and a call through a metamethod or a
// library function uses it. These keep that far below Go's gigabyte.
const (
	maxNesting      = 200   // pcalls and coroutines inside one another
	maxFrames       = 20000 // calls in progress, outside any pcall
	minFrames       = 500   // the same, inside a coroutine or deeply nested pcalls
	maxRegisters    = 1 << 19
	threadsRetained = 4
)

// Machine is one Lua universe, reused from run to run.
type Machine struct {
	meter

	root    *lua.LState // runs nothing; the threads share its globals
	globals *lua.LTable
	env     *lua.LTable                 // the read-only view of globals
	behind  map[*lua.LTable]*lua.LTable // read-only view to its contents

	stringMeta, globalsMeta *lua.LTable // what getmetatable shows

	marker     string // starts the string constants that stand for intrinsics
	intrinsics map[string]*lua.LFunction

	threads []*lua.LState // by depth of nesting
	depth   int
	entry   *lua.LFunction
	thrower func(*lua.LState)
	thrown  Error

	coroutines map[*lua.LState]*coroutine
	running    *coroutine

	measured *lua.LTable // the last long table given to Length, and its length
	border   int
	scratch  []byte
}

// Error is a Lua error that nothing caught.
type Error struct {
	Value  lua.LValue
	Source string // the chunk and line that raised it
	Line   int
	// Fatal is set when the run was ended from outside Lua: by the watcher,
	// by ErrMemory, or by a *PanicError.
	Fatal error
}

// PanicError is a Go panic that unwound a run.
type PanicError struct {
	Reason string
	Stack  []byte
}

func (p *PanicError) Error() string { return "the Lua interpreter failed: " + p.Reason }

// New returns a machine with Lua's safe libraries. A run calls watch often,
// and ends, whatever pcalls are in the way, once that returns an error.
func New(watch func() error) *Machine {
	m := &Machine{
		meter:      meter{watch: watch},
		root:       lua.NewState(lua.Options{SkipOpenLibs: true, CallStackSize: 8, RegistrySize: 128}),
		behind:     map[*lua.LTable]*lua.LTable{},
		marker:     rand.Text(),
		coroutines: map[*lua.LState]*coroutine{},
	}
	m.globals = NewTable(0, 64)
	m.env = m.readOnly(m.globals)
	m.root.G.Global, m.root.Env = m.env, m.env
	m.entry, m.thrower = m.Function(m.enter), m.throw
	m.guardGlobals()
	m.openIntrinsics()
	m.openBase()
	m.openString()
	m.openTable()
	m.openMath()
	m.openCoroutine()
	return m
}

// Function wraps a Go function as a Lua value.
func (m *Machine) Function(f lua.LGFunction) *lua.LFunction { return m.root.NewFunction(f) }

// Run calls a chunk and returns its first result. The process's heap may grow
// by memory bytes, counted from now until the next run.
func (m *Machine) Run(c *Chunk, memory int) (lua.LValue, *Error) {
	m.reset(memory)
	defer m.tidy()
	th := m.thread()
	th.Push(m.entry)
	th.Push(m.root.NewFunctionFromProto(c.proto))
	if thrown := m.protect(th); thrown != nil {
		failure := m.thrown
		failure.Value, failure.Fatal = thrown, m.fatal
		return nil, &failure
	}
	result := th.Get(1)
	th.SetTop(0)
	return result, nil
}

// tidy lets go of what a run left behind.
func (m *Machine) tidy() {
	m.stopCoroutines()
	keep := min(len(m.threads), threadsRetained)
	if m.fatal != nil {
		keep = 0 // a Go panic leaves a thread in no known state
	}
	clear(m.threads[keep:])
	m.threads = m.threads[:keep]
	m.measured = nil
	if cap(m.scratch) > 1<<16 {
		m.scratch = nil
	}
}

// thread returns the idle thread for the current depth. Every protected call
// runs on a thread of its own, because on an error gopher-lua closes the
// upvalues of the whole thread, those of the frames that survive included.
func (m *Machine) thread() *lua.LState {
	for len(m.threads) <= m.depth {
		m.threads = append(m.threads, m.newThread(max(maxFrames>>len(m.threads), minFrames)))
	}
	return m.threads[m.depth]
}

func (m *Machine) newThread(frames int) *lua.LState {
	m.root.Options = lua.Options{
		CallStackSize: frames, RegistrySize: 128, RegistryMaxSize: maxRegisters, RegistryGrowStep: 4 * frames,
	}
	th, _ := m.root.NewThread()
	return th
}

// protect runs a thread whose stack holds m.entry, a function and its
// arguments. It leaves the results there, or returns the value thrown.
func (m *Machine) protect(th *lua.LState) lua.LValue {
	m.depth++
	thrown := call(th)
	m.depth--
	return thrown
}

func call(th *lua.LState) lua.LValue {
	err := th.PCall(th.GetTop()-1, lua.MultRet, nil)
	if err == nil {
		return nil
	}
	if thrown, ok := errors.AsType[*lua.ApiError](err); ok {
		return thrown.Object
	}
	return lua.LString(err.Error())
}

// enter is the first frame of every protected call.
func (m *Machine) enter(l *lua.LState) int {
	l.Panic = m.thrower
	returned := false
	defer func() {
		if returned {
			return
		}
		cause := recover()
		if _, thrown := cause.(*lua.ApiError); !thrown {
			m.fatal = &PanicError{Reason: fmt.Sprint(cause), Stack: debug.Stack()}
			cause = unwind(lua.LString(m.fatal.Error()))
		}
		panic(cause)
	}()
	l.Call(l.GetTop()-1, lua.MultRet)
	returned = true
	return l.GetTop()
}

// throw notes where the error on top of the stack arose, and unwinds.
func (m *Machine) throw(l *lua.LState) {
	value := l.Get(-1)
	if text, ok := value.(lua.LString); ok {
		value = lua.LString(reword(string(text)))
	}
	for level := range 3 {
		if source, line := position(l, level); line > 0 {
			m.thrown.Source, m.thrown.Line = source, line
			break
		}
	}
	panic(unwind(value))
}

// unwind returns the panic that throws value. Its trace is not empty, or
// gopher-lua would build one, with a line for every tail call ever made.
func unwind(value lua.LValue) *lua.ApiError {
	return &lua.ApiError{Type: lua.ApiErrorRun, Object: value, StackTrace: "-"}
}

// try calls the function at the bottom of l's stack with the values above it.
// It replaces them with true and the results, or returns the value thrown.
func (m *Machine) try(l *lua.LState) lua.LValue {
	if m.depth >= maxNesting {
		l.SetTop(0)
		return lua.LString("C stack overflow")
	}
	th := m.thread()
	th.Push(m.entry)
	l.XMoveTo(th, l.GetTop())
	if thrown := m.protect(th); thrown != nil {
		m.raiseFatal(l)
		return thrown
	}
	defer th.SetTop(0) // even if the results overflow l
	l.Push(lua.LTrue)
	th.XMoveTo(l, th.GetTop())
	return nil
}
