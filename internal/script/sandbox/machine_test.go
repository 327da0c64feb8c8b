package sandbox

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	lua "github.com/yuin/gopher-lua"
)

// What Redis also does is tested beside it, in the transcripts. These tests are
// of the limits, which Redis lacks.

const testMemory = 16 << 20

func never() error { return nil }

// run returns the text of a chunk's result or error.
func run(t testing.TB, m *Machine, source string) (string, *Error) {
	t.Helper()
	chunk, err := m.Compile(source, "test")
	if err != nil {
		return err.Error(), nil
	}
	result, failure := m.Run(chunk, testMemory)
	if failure != nil {
		result = failure.Value
	}
	return Describe(result), failure
}

func mustStillWork(t *testing.T, m *Machine) {
	t.Helper()
	const source = `local n = 1; pcall(function() n = n + 1; error() end); return "ok" .. n`
	if got, _ := run(t, m, source); got != "ok2" {
		t.Errorf("the next run gave %q", got)
	}
}

func TestTheWatcherEndsEveryKindOfEndlessRun(t *testing.T) {
	stop := errors.New("stop")
	for _, source := range []string{
		`while true do end`,
		`repeat until false`,
		`for i = 1, math.huge do end`,
		`for _ in type, 1 do end`,
		`local function f() return f() end f()`,
		`local function f(n) if n < 99 then f(n + 1) f(n + 1) end end f(0)`,
		`while true do pcall(function() while true do end end) end`,
		`local function spin() while true do end end while true do xpcall(spin, spin) end`,
		`while true do coroutine.resume(coroutine.create(function() while true do end end)) end`,
		`local f = loadstring("local f = ...; return f(f)") f(f)`,
		`return string.rep("a", 99):find(string.rep("a*", 99) .. "b")`,
		`return ("a"):rep(1e5):find("[" .. ("b"):rep(1e3) .. "a]*")`,
		`table.insert({}, -2^40, 1)`,
		`load(math.random)`,
	} {
		t.Run(source, func(t *testing.T) {
			patience := 100
			m := New(func() error {
				if patience--; patience == 0 {
					return stop
				}
				return nil
			})
			if got, failure := run(t, m, source); failure == nil || !errors.Is(failure.Fatal, stop) {
				t.Errorf("the run ended with %q", got)
			}
			mustStillWork(t, m)
		})
	}
}

func TestWhatIsTooDeepOrTooLargeIsAnError(t *testing.T) {
	m := New(never)
	for source, want := range map[string]string{
		`local function f() return 1 + f() end f()`:                                                                           "stack overflow",
		`local function f(...) return 1 + f(1, ...) end f()`:                                                                  "stack overflow",
		`local function f() assert(pcall(f)) end f()`:                                                                         "C stack overflow",
		`local function f() coroutine.wrap(f)() end f()`:                                                                      "C stack overflow",
		`local function f() ("a"):gsub(".", f) end f()`:                                                                       "stack overflow",
		`return setmetatable({}, {__index = function(t, k) return t[k] end}).x`:                                               "stack overflow",
		`local mt = {}; mt.__tostring = tostring; return tostring(setmetatable({}, mt))`:                                      "stack overflow",
		`return ("a"):rep(1e5):find(("a?"):rep(1e5))`:                                                                         "pattern too complex",
		`return select(2, loadstring("return " .. ("{"):rep(5000) .. ("}"):rep(5000)))`:                                       "too many syntax levels",
		`return select(2, loadstring("return 1" .. ("+1"):rep(5000)))`:                                                        "too many syntax levels",
		`return select(2, loadstring("function a" .. (".a"):rep(5000) .. "() end"))`:                                          "too many syntax levels",
		`return select(2, loadstring("return 1" .. (" .. 1"):rep(5000)))`:                                                     "register overflow",
		`return select(2, xpcall(error, function() local function f() f() end f() end))`:                                      "error in error handling",
		`local t = {} for i = 1, 5e4 do t[i] = i end return select(2, loadstring("return {" .. table.concat(t, ",") .. "}"))`: "too many different constants",
		`::top:: goto top`: "no labels",
		`local t = {}; setmetatable(t, {__index = t}); return t.x`:                              "too many recursions",
		`return string.rep("x", 2^40)`:                                                          "at most 512 MB",
		`return unpack({}, -2^62, 2^62)`:                                                        "too many results",
		`local function f(n) return n == 0 and "deep enough" or (f(n - 1)) end return f(15000)`: "deep enough",
	} {
		chunk, err := m.Compile(source, "test")
		var got string
		if err != nil {
			got = err.Error()
		} else if result, failure := m.Run(chunk, 1<<30); failure == nil {
			got = Describe(result)
		} else if got = Describe(failure.Value); failure.Fatal != nil {
			t.Errorf("%s: could not be caught: %v", source, failure.Fatal)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s\ngave %.200q, want %q", source, got, want)
		}
		mustStillWork(t, m)
	}
}

func TestARunThatOutgrowsItsMemoryEnds(t *testing.T) {
	for _, source := range []string{
		`string.rep("x", 1e8)`,
		`local s = "x"; while true do s = s .. s end`,
		`local t = {}; while true do pcall(function() t = {t} end) end`,
		`local t = {}; while true do t[#t + 1] = coroutine.create(function() end) end`,
		`local s = ("x"):rep(1e5); s:gsub(".", s)`,
	} {
		m := New(never)
		runtime.GC()
		if got, failure := run(t, m, source); failure == nil || !errors.Is(failure.Fatal, ErrMemory) {
			t.Errorf("%s\nended with %.80q", source, got)
		}
		mustStillWork(t, m)
	}
}

func TestGarbageDoesNotCountAgainstARun(t *testing.T) {
	if got, _ := run(t, New(never), `for i = 1, 60 do local s = ("x"):rep(1e6) end return "done"`); got != "done" {
		t.Error(got)
	}
}

func TestLuaThatGopherLuaGetsWrongGivesWhatRedisGives(t *testing.T) {
	m := New(never)
	for source, want := range map[string]string{
		`local t, s = {1, 2, a = 1, b = 2}, "" for k in pairs(t) do s = s .. k if k == 2 then table.remove(t) end end return s`: "12ab",
		`local t, s = {1, a = 1}, "" table.foreach(t, function(k) s = s .. k table.remove(t) end) return s`:                     "1a",
		`local a, b = 1, 0.1 return a % b .. " " .. 5.5 % -2 .. " " .. -7 % 3 .. " " .. "7" % 4`:                                "0 -0.5 2 3",
		`local function two() return 7, 2 end return two() % two() .. setmetatable({}, {__mod = two}) % 1`:                      "07",
		`return select(2, pcall(function() return 1 % nil end))`:                                                                "test:1: attempt to perform arithmetic on a nil value",
	} {
		if got, _ := run(t, m, source); got != want {
			t.Errorf("%s\ngave %q, want %q", source, got, want)
		}
	}
}

func TestAnArrayGrowsPastItsDensePart(t *testing.T) {
	m := New(never)
	items := NewTable(denseLimit, 0)
	for i := 1; i < denseLimit-2; i++ {
		items.RawSetInt(i, lua.LTrue)
	}
	m.SetGlobal("t", items)
	got, _ := run(t, m, `local before = #t
		for i = 1, 10 do t[#t + 1] = i end
		return (#t - before) .. " " .. table.remove(t) .. " " .. table.concat(t, "", before + 1)`)
	if got != "10 10 123456789" {
		t.Error(got)
	}
}

func TestSuspendedCoroutinesEndWithTheRun(t *testing.T) {
	before := runtime.NumGoroutine()
	got, _ := run(t, New(never), `for i = 1, 20 do coroutine.wrap(function() coroutine.yield() end)() end return "done"`)
	if after := runtime.NumGoroutine(); got != "done" || after > before {
		t.Errorf("the run gave %q, and left %d goroutines", got, after-before)
	}
}

func TestAPanicEndsTheRunAndNotTheMachine(t *testing.T) {
	m := New(never)
	m.SetGlobal("crash", m.Function(func(*lua.LState) int { panic("boom") }))
	got, failure := run(t, m, `pcall(coroutine.wrap(function() pcall(crash) end)) return "survived"`)
	if failure == nil || failure.Fatal == nil || !strings.Contains(got, "boom") {
		t.Errorf("the run gave %q", got)
	}
	mustStillWork(t, m)
}

func TestAStringMetatableCannotBeChanged(t *testing.T) {
	if got, _ := run(t, New(never), `getmetatable("").__index = {}`); !strings.Contains(got, readOnlyMessage) {
		t.Error(got)
	}
}
