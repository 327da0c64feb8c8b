package sandbox

import (
	"iter"

	lua "github.com/yuin/gopher-lua"
)

// coroutine runs a Lua thread on a Go coroutine. gopher-lua's own do not adjust
// the values that a yield returns, and would escape the machine's error handling.
// Values pass through the top of the thread's stack.
type coroutine struct {
	thread *lua.LState
	status string
	resume func() (struct{}, bool)
	stop   func()
	yield  func(struct{}) bool
	thrown lua.LValue
}

const coroutineBytes = 64 << 10

func (m *Machine) openCoroutine() {
	m.Library("coroutine", Functions{
		"create": func(l *lua.LState) int { return Return(l, m.newCoroutine(l)) },
		"resume": m.resume, "wrap": m.wrap, "yield": m.yield,
		"status": func(l *lua.LState) int { return Return(l, lua.LString(m.status(threadArg(l)))) },
		"running": func(l *lua.LState) int {
			if m.running == nil {
				return Return(l, lua.LNil)
			}
			return Return(l, m.running.thread)
		},
	})
}

func threadArg(l *lua.LState) *lua.LState {
	th, ok := l.Get(1).(*lua.LState)
	if !ok {
		ArgError(l, 1, "coroutine expected")
	}
	return th
}

func (m *Machine) newCoroutine(l *lua.LState) *lua.LState {
	body, ok := l.Get(1).(*lua.LFunction)
	if !ok || body.IsG {
		ArgError(l, 1, "Lua function expected")
	}
	m.Step(l, coroutineBytes)
	co := &coroutine{thread: m.newThread(minFrames), status: "suspended"}
	co.thread.Push(m.entry)
	co.thread.Push(body)
	co.resume, co.stop = iter.Pull(func(yield func(struct{}) bool) {
		co.yield = yield
		co.thrown = call(co.thread)
	})
	m.coroutines[co.thread] = co
	return co.thread
}

func (m *Machine) status(th *lua.LState) string {
	if co := m.coroutines[th]; co != nil {
		return co.status
	}
	return "dead"
}

// transfer resumes th with the top n values of l's stack. It replaces the whole
// stack with the values that come back, or returns the value thrown.
func (m *Machine) transfer(l, th *lua.LState, n int) lua.LValue {
	if status := m.status(th); status != "suspended" {
		return lua.LString("cannot resume " + status + " coroutine")
	}
	if m.depth >= maxNesting {
		return lua.LString("C stack overflow")
	}
	if n > maxResults {
		Raise(l, "too many arguments to resume")
	}
	co, resumer := m.coroutines[th], m.running
	l.XMoveTo(th, n)
	l.SetTop(0)
	m.switchTo(co, "normal")
	m.depth++
	_, alive := co.resume()
	m.depth--
	m.switchTo(resumer, "suspended")
	if !alive {
		delete(m.coroutines, th)
	}
	m.raiseFatal(l)
	th.XMoveTo(l, th.GetTop())
	return co.thrown
}

// switchTo marks co as running, and gives the one that ran the status left.
func (m *Machine) switchTo(co *coroutine, left string) {
	if m.running != nil {
		m.running.status = left
	}
	if m.running = co; co != nil {
		co.status = "running"
	}
}

func (m *Machine) resume(l *lua.LState) int {
	if thrown := m.transfer(l, threadArg(l), l.GetTop()-1); thrown != nil {
		return failure(l, thrown)
	}
	l.Insert(lua.LTrue, 1)
	return l.GetTop()
}

func (m *Machine) wrap(l *lua.LState) int {
	th := m.newCoroutine(l)
	return Return(l, m.Function(func(l *lua.LState) int {
		if thrown := m.transfer(l, th, l.GetTop()); thrown != nil {
			l.SetTop(0)
			l.Push(thrown)
			return raiseValue(l)
		}
		return l.GetTop()
	}))
}

func (m *Machine) yield(l *lua.LState) int {
	if m.running == nil || m.running.thread != l {
		l.Error(lua.LString("attempt to yield across metamethod/C-call boundary"), 0)
	}
	if !m.running.yield(struct{}{}) {
		l.Error(lua.LNil, 0) // the run is over; no pcall lies between here and the thread's entry
	}
	return l.GetTop()
}

func (m *Machine) stopCoroutines() {
	if len(m.coroutines) == 0 {
		return
	}
	for _, co := range m.coroutines {
		co.stop()
	}
	m.coroutines, m.running = map[*lua.LState]*coroutine{}, nil
}
