package sandbox

import (
	"math"

	lua "github.com/yuin/gopher-lua"
)

// openIntrinsics makes the functions that the rewriter calls, and gives the
// basic types the hidden metamethods that mend gopher-lua's operators.
func (m *Machine) openIntrinsics() {
	m.intrinsics = map[string]*lua.LFunction{
		"poll":   m.Function(m.poll),
		"concat": m.Function(m.concat),
		"length": m.Function(m.lengthOf),
		"modulo": m.Function(arithmetic("__mod", modulo)),
		"bound":  m.Function(loopBound),
		"fill":   m.Function(fill),
	}
	uncallable := m.Table(Functions{"__call": refuseCall})
	for _, sample := range []lua.LValue{lua.LNil, lua.LTrue, lua.LNumber(0), m.root} {
		m.root.SetMetatable(sample, uncallable)
	}
}

// stringOperators is the real metatable of strings. Left to itself, gopher-lua
// would take "010" + 0 for 8.
func (m *Machine) stringOperators() *lua.LTable {
	return m.Table(Functions{
		"__call": refuseCall,
		"__add":  arithmetic("__add", func(a, b float64) float64 { return a + b }),
		"__sub":  arithmetic("__sub", func(a, b float64) float64 { return a - b }),
		"__mul":  arithmetic("__mul", func(a, b float64) float64 { return a * b }),
		"__div":  arithmetic("__div", func(a, b float64) float64 { return a / b }),
		"__pow":  arithmetic("__pow", math.Pow),
		"__unm": func(l *lua.LState) int {
			f, ok := ToNumber(l.Get(1))
			if !ok {
				return Raise(l, "attempt to perform arithmetic on a string value")
			}
			return Return(l, lua.LNumber(-f))
		},
	})
}

// modulo is Lua 5.1's. gopher-lua's is exact, and so makes 1 % 0.1 nearly 0.1, not 0.
func modulo(a, b float64) float64 { return a - float64(math.Floor(a/b)*b) }

func arithmetic(event string, operate func(a, b float64) float64) lua.LGFunction {
	return func(l *lua.LState) int {
		left, right := l.Get(1), l.Get(2)
		a, leftOK := ToNumber(left)
		b, rightOK := ToNumber(right)
		if leftOK && rightOK {
			return Return(l, lua.LNumber(operate(a, b)))
		}
		for _, operand := range [...]lua.LValue{left, right} {
			if handler := l.GetMetaField(operand, event); handler != lua.LNil && operand.Type() != lua.LTString {
				return Return(l, apply(l, handler, left, right))
			}
		}
		if leftOK {
			left = right
		}
		return Raise(l, "attempt to perform arithmetic on a %s value", left.Type())
	}
}

func refuseCall(l *lua.LState) int {
	return Raise(l, "attempt to call a %s value", l.Get(1).Type())
}

func (m *Machine) poll(l *lua.LState) int {
	m.Step(l, 0)
	return 0
}

// concat is a chain of the ".." operator, which works from the right.
func (m *Machine) concat(l *lua.LState) int {
	for top := l.GetTop(); top > 1; top = l.GetTop() {
		first := top + 1
		for first > 1 && lua.LVCanConvToString(l.Get(first-1)) {
			first--
		}
		var joined lua.LValue
		if first < top {
			joined = m.join(l, first, top)
		} else {
			first = top - 1
			joined = concatByMetamethod(l, l.Get(first), l.Get(top))
		}
		l.SetTop(first - 1)
		l.Push(joined)
	}
	return 1
}

func (m *Machine) join(l *lua.LState, first, last int) lua.LValue {
	b := m.Buffer(l)
	for i := first; i <= last; i++ {
		b.addText(l.Get(i))
	}
	return b.Finish()
}

// addText appends a string or a number, and reports whether value was either.
func (b *Buffer) addText(value lua.LValue) bool {
	switch value := value.(type) {
	case lua.LString:
		b.Add(string(value))
	case lua.LNumber:
		b.Reserve(32)
		b.Bytes = AppendNumber(b.Bytes, float64(value), Precision)
	default:
		return false
	}
	return true
}

func concatByMetamethod(l *lua.LState, left, right lua.LValue) lua.LValue {
	handler := l.GetMetaField(left, "__concat")
	if handler == lua.LNil {
		handler = l.GetMetaField(right, "__concat")
	}
	if handler == lua.LNil {
		if lua.LVCanConvToString(left) {
			left = right
		}
		Raise(l, "attempt to concatenate a %s value", left.Type())
	}
	return apply(l, handler, left, right)
}

// lengthOf is the "#" operator. In Lua 5.1 it ignores a table's __len.
func (m *Machine) lengthOf(l *lua.LState) int {
	switch value := l.Get(1).(type) {
	case lua.LString:
		return Return(l, Int(len(value)))
	case *lua.LTable:
		return Return(l, Int(m.length(value)))
	default:
		return Raise(l, "attempt to get length of a %s value", value.Type())
	}
}

func loopBound(l *lua.LState) int {
	if value := l.Get(1); value.Type() == lua.LTNumber {
		return Return(l, value)
	}
	f, ok := ToNumber(l.Get(1))
	if !ok {
		return Raise(l, "'for' %s must be a number", StringArg(l, 2))
	}
	return Return(l, lua.LNumber(f))
}

// fill(t, i, ...) stores the values from t[i] on, and returns t.
func fill(l *lua.LState) int {
	t, first := tableArg(l, 1), IntArg(l, 2)
	for n := 3; n <= l.GetTop(); n++ {
		t.RawSetInt(first+n-3, l.Get(n))
	}
	return Return(l, t)
}
