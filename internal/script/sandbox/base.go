package sandbox

import (
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// maxResults is how many values a library function may hold, as in Lua 5.1.
const maxResults = 8000

func (m *Machine) openBase() {
	m.SetGlobal("_VERSION", lua.LString(lua.LuaVersion))
	m.SetGlobal("_G", m.env)
	next, nextItem := m.Function(m.next), m.Function(nextItem)
	m.SetGlobal("next", next)
	functions := m.Table(Functions{
		"assert": assert, "error": raiseValue, "pcall": m.pcall, "xpcall": m.xpcall,
		"getmetatable": m.getmetatable, "setmetatable": m.setmetatable, "rawget": m.rawget, "rawset": m.rawset,
		"select": selectArgs, "unpack": m.unpack, "tonumber": tonumber, "tostring": tostring, "type": typeNamer(),
		"load": m.load, "loadstring": m.loadstring, "collectgarbage": collectgarbage, "gcinfo": gcinfo,
		"rawequal": func(l *lua.LState) int { return Return(l, lua.LBool(anyArg(l, 1) == anyArg(l, 2))) },
		"pairs":    iterate(next, lua.LNil),
		"ipairs":   iterate(nextItem, Int(0)),
	})
	for name, f := functions.Next(lua.LNil); name != lua.LNil; name, f = functions.Next(name) {
		m.globals.RawSet(name, f)
	}
}

func iterate(step *lua.LFunction, start lua.LValue) lua.LGFunction {
	return func(l *lua.LState) int {
		t := tableArg(l, 1)
		l.Push(step)
		l.Push(t)
		l.Push(start)
		return 3
	}
}

func (m *Machine) next(l *lua.LState) int {
	key, value := following(m.readable(l, 1), l.Get(2))
	if key == lua.LNil {
		return Return(l, lua.LNil)
	}
	l.Push(key)
	l.Push(value)
	return 2
}

func nextItem(l *lua.LState) int {
	i := IntArg(l, 2) + 1
	value := At(tableArg(l, 1), i)
	if value == lua.LNil {
		return 0
	}
	l.Push(Int(i))
	l.Push(value)
	return 2
}

func assert(l *lua.LState) int {
	if lua.LVIsFalse(anyArg(l, 1)) {
		return Raise(l, "%s", optionalString(l, 2, "assertion failed!"))
	}
	return l.GetTop()
}

func raiseValue(l *lua.LState) int {
	value, level := l.Get(1), OptionalInt(l, 2, 1)
	if text, ok := ToString(value); ok && level > 0 {
		value = lua.LString(where(l, level) + text)
	}
	l.Error(value, 0)
	return 0
}

// pcall gives the text of an error table {err = text} in its place, as Redis 7 does.
func (m *Machine) pcall(l *lua.LState) int {
	anyArg(l, 1)
	thrown := m.try(l)
	if thrown == nil {
		return l.GetTop()
	}
	if t, ok := thrown.(*lua.LTable); ok {
		if text := l.GetField(t, "err"); lua.LVCanConvToString(text) {
			thrown = text
		}
	}
	return failure(l, thrown)
}

// xpcall runs the handler after the stack has unwound. Without a debug
// library, a script cannot tell.
func (m *Machine) xpcall(l *lua.LState) int {
	handler := anyArg(l, 2)
	l.SetTop(1)
	thrown := m.try(l)
	if thrown == nil {
		return l.GetTop()
	}
	l.Push(handler)
	l.Push(thrown)
	if m.try(l) != nil {
		return failure(l, lua.LString("error in error handling"))
	}
	return failure(l, l.Get(2))
}

func failure(l *lua.LState, thrown lua.LValue) int {
	l.Push(lua.LFalse)
	l.Push(thrown)
	return 2
}

func (m *Machine) getmetatable(l *lua.LState) int {
	switch value := anyArg(l, 1).(type) {
	case lua.LString:
		return Return(l, m.stringMeta)
	case *lua.LTable:
		if value == m.env {
			return Return(l, m.globalsMeta)
		}
		if m.behind[value] == nil {
			return Return(l, l.GetMetatable(value))
		}
	}
	return Return(l, lua.LNil)
}

func (m *Machine) setmetatable(l *lua.LState) int {
	t, meta := m.writable(l, 1), l.Get(2)
	if l.GetTop() < 2 || meta != lua.LNil && meta.Type() != lua.LTTable {
		return ArgError(l, 2, "nil or table expected")
	}
	if l.GetMetaField(t, "__metatable") != lua.LNil {
		return Raise(l, "cannot change a protected metatable")
	}
	t.Metatable = meta
	return Return(l, t)
}

func (m *Machine) rawget(l *lua.LState) int {
	return Return(l, m.readable(l, 1).RawGet(anyArg(l, 2)))
}

func (m *Machine) rawset(l *lua.LState) int {
	t := m.writable(l, 1)
	l.RawSet(t, anyArg(l, 2), anyArg(l, 3))
	return Return(l, t)
}

func selectArgs(l *lua.LState) int {
	count := l.GetTop() - 1
	if s, ok := l.Get(1).(lua.LString); ok && strings.HasPrefix(string(s), "#") {
		return Return(l, Int(count))
	}
	n := IntArg(l, 1)
	if n < 0 {
		n += count + 1
	}
	if n < 1 {
		return ArgError(l, 1, "index out of range")
	}
	return max(count-n+1, 0)
}

func (m *Machine) unpack(l *lua.LState) int {
	t := tableArg(l, 1)
	first, last := OptionalInt(l, 2, 1), OptionalInt(l, 3, m.length(t))
	count := max(last-first+1, 0)
	if !HasRoom(l, count) {
		return Raise(l, "too many results to unpack")
	}
	for i := first; i <= last; i++ {
		l.Push(At(t, i))
	}
	return count
}

// HasRoom reports whether the running function may push n more values.
func HasRoom(l *lua.LState, n int) bool { return l.GetTop()+n <= maxResults }

func tonumber(l *lua.LState) int {
	base := OptionalInt(l, 2, 10)
	if base == 10 {
		value := anyArg(l, 1)
		if value.Type() == lua.LTNumber {
			return Return(l, value)
		}
		if f, ok := ToNumber(value); ok {
			return Return(l, lua.LNumber(f))
		}
		return Return(l, lua.LNil)
	}
	digits := strings.ToLower(strings.Trim(StringArg(l, 1), spaces))
	if base < 2 || base > 36 {
		return ArgError(l, 2, "base out of range")
	}
	if base == 16 {
		digits = strings.TrimPrefix(digits, "0x")
	}
	n, err := strconv.ParseUint(digits, base, 64)
	if err != nil && n == 0 { // too large a number saturates, as with strtoul
		return Return(l, lua.LNil)
	}
	return Return(l, lua.LNumber(n))
}

func tostring(l *lua.LState) int {
	value := anyArg(l, 1)
	if value.Type() == lua.LTTable {
		if handler := l.GetMetaField(value, "__tostring"); handler != lua.LNil {
			return Return(l, apply(l, handler, value))
		}
	}
	return Return(l, lua.LString(Describe(value)))
}

// Describe is tostring without metamethods.
func Describe(value lua.LValue) string {
	if text, ok := ToString(value); ok {
		return text
	}
	if value.Type() == lua.LTUserData {
		return "userdata: (nil)" // only cjson.null is one, and scripts know it by this text
	}
	return value.String()
}

func typeNamer() lua.LGFunction {
	var names [lua.LTChannel]lua.LValue
	for kind := range lua.LTChannel {
		names[kind] = lua.LString(kind.String())
	}
	return func(l *lua.LState) int { return Return(l, names[anyArg(l, 1).Type()]) }
}
