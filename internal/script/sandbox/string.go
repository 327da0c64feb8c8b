package sandbox

import (
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func (m *Machine) openString() {
	library := m.Library("string", Functions{
		"byte": stringByte, "char": stringChar, "sub": sub, "rep": m.rep, "format": m.format, "dump": dump,
		"find": m.find, "match": m.match, "gmatch": m.gmatch, "gfind": m.gmatch, "gsub": m.gsub,
		"len":     func(l *lua.LState) int { return Return(l, Int(len(StringArg(l, 1)))) },
		"reverse": m.transform(slices.Reverse[[]byte]),
		"lower":   m.transform(flipCase('A', 'Z')),
		"upper":   m.transform(flipCase('a', 'z')),
	})
	meta := m.stringOperators()
	meta.RawSetString("__index", library)
	m.root.SetMetatable(lua.LString(""), meta)
	m.stringMeta = m.readOnly(Record("__index", m.globals.RawGetString("string")))
}

func (m *Machine) transform(change func([]byte)) lua.LGFunction {
	return func(l *lua.LState) int {
		b := m.Buffer(l)
		b.Add(StringArg(l, 1))
		change(b.Bytes)
		return Return(l, b.Finish())
	}
}

func flipCase(first, last byte) func([]byte) {
	return func(text []byte) {
		for i, c := range text {
			if first <= c && c <= last {
				text[i] ^= 'a' - 'A'
			}
		}
	}
}

// fromStart makes a negative position count from the end of s.
func fromStart(position int, s string) int {
	if position < 0 {
		return max(position+len(s)+1, 0)
	}
	return position
}

// slice returns s from position first to last, both counted from 1.
func slice(s string, first, last int) string {
	first, last = max(fromStart(first, s), 1), min(fromStart(last, s), len(s))
	if first > last {
		return ""
	}
	return s[first-1 : last]
}

func sub(l *lua.LState) int {
	return Return(l, lua.LString(slice(StringArg(l, 1), IntArg(l, 2), OptionalInt(l, 3, -1))))
}

func stringByte(l *lua.LState) int {
	s, first := StringArg(l, 1), OptionalInt(l, 2, 1)
	s = slice(s, first, OptionalInt(l, 3, first))
	if !HasRoom(l, len(s)) {
		return Raise(l, "stack overflow (string slice too long)")
	}
	for i := range len(s) {
		l.Push(Int(int(s[i])))
	}
	return len(s)
}

func stringChar(l *lua.LState) int {
	text := make([]byte, l.GetTop())
	for i := range text {
		code := IntArg(l, i+1)
		if code < 0 || code > 255 {
			return ArgError(l, i+1, "invalid value")
		}
		text[i] = byte(code)
	}
	return Return(l, lua.LString(text))
}

func (m *Machine) rep(l *lua.LState) int {
	s, count := StringArg(l, 1), min(max(IntArg(l, 2), 0), MaxString+1)
	m.Step(l, len(s)*count)
	return Return(l, lua.LString(strings.Repeat(s, count)))
}
