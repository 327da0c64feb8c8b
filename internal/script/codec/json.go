package codec

import (
	"fmt"
	"math"
	"slices"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/sandbox"
)

// choice is the value of a cjson option that is not a number.
type choice int

const (
	off choice = iota
	on
	asNull
)

// cjson is one instance of the library. As in Redis, its settings outlast the
// script that changed them.
type cjson struct {
	m    *sandbox.Machine
	null lua.LValue

	sparseRatio, sparseSafe      int
	encodeDepth, decodeDepth     int
	precision                    int
	sparseConvert, keepBuffer    choice
	encodeInvalid, decodeInvalid choice
}

func openJSON(m *sandbox.Machine) {
	null := &lua.LUserData{Metatable: lua.LNil}
	j := newJSON(m, null)
	j.describe(m.Library("cjson", j.functions()))
}

func newJSON(m *sandbox.Machine, null lua.LValue) *cjson {
	return &cjson{
		m: m, null: null, sparseRatio: 2, sparseSafe: 10, encodeDepth: 1000, decodeDepth: 1000,
		precision: sandbox.Precision, keepBuffer: on, decodeInvalid: on,
	}
}

func (j *cjson) describe(library *lua.LTable) *lua.LTable {
	library.RawSetString("null", j.null)
	library.RawSetString("_NAME", lua.LString("cjson"))
	library.RawSetString("_VERSION", lua.LString("2.1.0"))
	return library
}

func (j *cjson) functions() sandbox.Functions {
	return sandbox.Functions{
		"encode": j.encode,
		"decode": j.decode,
		"new": func(l *lua.LState) int {
			fresh := newJSON(j.m, j.null)
			return sandbox.Return(l, fresh.describe(j.m.Table(fresh.functions())))
		},
		"encode_sparse_array": settings(choiceOf(&j.sparseConvert, on),
			numberIn(&j.sparseRatio, 0, math.MaxInt32), numberIn(&j.sparseSafe, 0, math.MaxInt32)),
		"encode_max_depth":        settings(numberIn(&j.encodeDepth, 1, math.MaxInt32)),
		"decode_max_depth":        settings(numberIn(&j.decodeDepth, 1, math.MaxInt32)),
		"encode_number_precision": settings(numberIn(&j.precision, 1, sandbox.Precision)),
		"encode_keep_buffer":      settings(choiceOf(&j.keepBuffer, on)),
		"encode_invalid_numbers":  settings(choiceOf(&j.encodeInvalid, asNull)),
		"decode_invalid_numbers":  settings(choiceOf(&j.decodeInvalid, on)),
	}
}

// setting takes its new value from argument n, unless that is nil, and returns its value.
type setting func(l *lua.LState, n int) lua.LValue

func settings(list ...setting) lua.LGFunction {
	return func(l *lua.LState) int {
		if l.GetTop() > len(list) {
			return sandbox.ArgError(l, len(list)+1, "found too many arguments")
		}
		l.SetTop(len(list))
		for i, set := range list {
			l.Push(set(l, i+1))
		}
		return len(list)
	}
}

func numberIn(value *int, low, high int) setting {
	return func(l *lua.LState, n int) lua.LValue {
		given := sandbox.OptionalInt(l, n, *value)
		if given < low || given > high {
			sandbox.ArgError(l, n, fmt.Sprintf("expected integer between %d and %d", low, high))
		}
		*value = given
		return sandbox.Int(given)
	}
}

func choiceOf(value *choice, last choice) setting {
	values := []lua.LValue{off: lua.LFalse, on: lua.LTrue, asNull: lua.LString("null")}[:last+1]
	names := []string{off: "off", on: "on", asNull: "null"}[:last+1]
	return func(l *lua.LState, n int) lua.LValue {
		if given := l.Get(n); given != lua.LNil {
			i := slices.Index(values, given)
			if i < 0 {
				i = slices.Index(names, sandbox.StringArg(l, n))
			}
			if i < 0 {
				sandbox.ArgError(l, n, "invalid option '"+sandbox.StringArg(l, n)+"'")
			}
			*value = choice(i)
		}
		return values[*value]
	}
}

func onlyArg(l *lua.LState) lua.LValue {
	if l.GetTop() != 1 {
		sandbox.ArgError(l, 1, "expected 1 argument")
	}
	return l.Get(1)
}

// sequence returns the greatest key of t and its number of keys; ok is false
// if some key is not a positive integer.
func sequence(t *lua.LTable) (greatest, count int, ok bool) {
	for key, _ := t.Next(lua.LNil); key != lua.LNil; key, _ = t.Next(key) {
		n, isNumber := key.(lua.LNumber)
		if !isNumber || n < 1 || n > math.MaxInt32 || n != lua.LNumber(int(n)) {
			return 0, 0, false
		}
		greatest, count = max(greatest, int(n)), count+1
	}
	return greatest, count, true
}
