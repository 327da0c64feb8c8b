package sandbox

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// matcher takes the subject and the pattern from the first two arguments.
func (m *Machine) matcher(l *lua.LState) matcher {
	return matcher{m: m, l: l, subject: StringArg(l, 1), pattern: StringArg(l, 2)}
}

// unanchor removes a leading ^ from the pattern, and reports whether there was one.
func (x *matcher) unanchor() (anchored bool) {
	x.pattern, anchored = strings.CutPrefix(x.pattern, "^")
	return anchored
}

// search returns the first match at or after from; end is noMatch if there is none.
func (x *matcher) search(from int, anchored bool) (start, end int) {
	for start = from; start <= len(x.subject); start++ {
		if end = x.matchAt(start); end != noMatch || anchored {
			return start, end
		}
	}
	return start, noMatch
}

// origin returns the offset that the third argument names.
func (x *matcher) origin() int {
	return min(max(fromStart(OptionalInt(x.l, 3, 1), x.subject)-1, 0), len(x.subject))
}

// captured returns capture i of the match from start to end. A pattern without
// captures captures the whole match.
func (x *matcher) captured(i, start, end int) lua.LValue {
	if i >= x.count {
		if i > 0 {
			Raise(x.l, "invalid capture index")
		}
		return lua.LString(x.subject[start:end])
	}
	c := x.captures[i]
	switch c.end {
	case stillOpen:
		Raise(x.l, "unfinished capture")
	case positionOnly:
		return Int(c.start + 1)
	}
	return lua.LString(x.subject[c.start:c.end])
}

func (x *matcher) push(count, start, end int) int {
	for i := range count {
		x.l.Push(x.captured(i, start, end))
	}
	return count
}

func (m *Machine) find(l *lua.LState) int {
	x := m.matcher(l)
	start, end := x.origin(), noMatch
	if lua.LVAsBool(l.Get(4)) || !strings.ContainsAny(x.pattern, "^$*+?.([%-") {
		if offset := strings.Index(x.subject[start:], x.pattern); offset >= 0 {
			start += offset
			end = start + len(x.pattern)
		}
	} else {
		start, end = x.search(start, x.unanchor())
	}
	if end == noMatch {
		return Return(l, lua.LNil)
	}
	l.Push(Int(start + 1))
	l.Push(Int(end))
	return 2 + x.push(x.count, start, end)
}

func (m *Machine) match(l *lua.LState) int {
	x := m.matcher(l)
	start, end := x.search(x.origin(), x.unanchor())
	if end == noMatch {
		return Return(l, lua.LNil)
	}
	return x.push(max(x.count, 1), start, end)
}

func (m *Machine) gmatch(l *lua.LState) int {
	subject, pattern, from := StringArg(l, 1), StringArg(l, 2), 0
	return Return(l, m.Function(func(l *lua.LState) int {
		x := matcher{m: m, l: l, subject: subject, pattern: pattern}
		start, end := x.search(from, false)
		if end == noMatch {
			return 0
		}
		from = max(end, start+1)
		return x.push(max(x.count, 1), start, end)
	}))
}

func (m *Machine) gsub(l *lua.LState) int {
	x, replacement := m.matcher(l), l.Get(3)
	limit, anchored := OptionalInt(l, 4, len(x.subject)+1), x.unanchor()
	if kind := replacement.Type(); kind != lua.LTTable && kind != lua.LTFunction && !lua.LVCanConvToString(replacement) {
		return ArgError(l, 3, "string/function/table expected")
	}
	if anchored {
		limit = min(limit, 1)
	}
	b := m.Buffer(l)
	count, copied := 0, 0
	for from := 0; count < limit; count++ {
		start, end := x.search(from, anchored)
		if end == noMatch {
			break
		}
		b.Add(x.subject[copied:start])
		x.replace(&b, replacement, start, end)
		copied, from = end, max(end, start+1)
	}
	b.Add(x.subject[copied:])
	l.Push(b.Finish())
	l.Push(Int(count))
	return 2
}

func (x *matcher) replace(b *Buffer, replacement lua.LValue, start, end int) {
	var value lua.LValue
	switch replacement := replacement.(type) {
	case *lua.LTable:
		value = x.l.GetTable(replacement, x.captured(0, start, end))
	case *lua.LFunction:
		x.l.Push(replacement)
		x.l.Call(x.push(max(x.count, 1), start, end), 1)
		value = x.l.Get(-1)
		x.l.Pop(1)
	default:
		x.expand(b, Describe(replacement), start, end)
		return
	}
	if lua.LVIsFalse(value) {
		b.Add(x.subject[start:end])
	} else if !b.addText(value) {
		Raise(x.l, "invalid replacement value (a %s)", value.Type())
	}
}

func (x *matcher) expand(b *Buffer, template string, start, end int) {
	for {
		literal, rest, found := strings.Cut(template, "%")
		b.Add(literal)
		switch {
		case !found:
			return
		case rest == "":
			b.Add("\x00") // Lua 5.1 escapes the C string's terminator
			return
		case rest[0] == '0':
			b.Add(x.subject[start:end])
		case isDigit(rest[0]):
			b.addText(x.captured(int(rest[0]-'1'), start, end))
		default:
			b.Add(rest[:1])
		}
		template = rest[1:]
	}
}
