package sandbox

import (
	lua "github.com/yuin/gopher-lua"
)

// denseLimit bounds the array part of a table. gopher-lua fills that up to the
// largest index ever set, so by default seen[60000000] = true takes a gigabyte.
const denseLimit = 1 << 20

func init() { lua.MaxArrayIndex = denseLimit }

// smallInts saves the allocation that puts a number in an interface.
var smallInts = func() (values [256]lua.LValue) {
	for i := range values {
		values[i] = lua.LNumber(i)
	}
	return values
}()

// Int returns n as a Lua number.
func Int(n int) lua.LValue {
	if uint(n) < uint(len(smallInts)) {
		return smallInts[n]
	}
	return lua.LNumber(n)
}

// NewTable returns a table with room for so many items and named fields.
func NewTable(items, fields int) *lua.LTable {
	return (*lua.LState)(nil).CreateTable(min(items, denseLimit), fields) // it uses no state
}

// Record returns a table of one field.
func Record(name string, value lua.LValue) *lua.LTable {
	t := NewTable(0, 1)
	t.RawSetString(name, value)
	return t
}

// At returns t[i], without metamethods.
func At(t *lua.LTable, i int) lua.LValue {
	if i < 1 || i >= denseLimit {
		return t.RawGetH(lua.LNumber(i))
	}
	return t.RawGetInt(i)
}

// following is t.Next. gopher-lua skips the first named field if table.remove
// has shortened the array to before key.
func following(t *lua.LTable, key lua.LValue) (lua.LValue, lua.LValue) {
	if n, ok := key.(lua.LNumber); ok && n >= 1 && n < denseLimit && n == lua.LNumber(int(n)) && At(t, int(n)) == lua.LNil {
		if last := t.Len(); last == 0 {
			key = lua.LNil
		} else if last < int(n) {
			key = Int(last)
		}
	}
	return t.Next(key)
}

// Return pushes a function's only result.
func Return(l *lua.LState, value lua.LValue) int {
	l.Push(value)
	return 1
}

// length returns #t. gopher-lua walks back from the highest index ever set,
// which is slow for a stack that is being emptied and, for a sparse table, not
// the border that Lua 5.1 picks.
func (m *Machine) length(t *lua.LTable) int {
	const short = 16 // up to here, holes are taken for those of a constructor
	if t == m.measured {
		for _, n := range [...]int{m.border, m.border + 1, m.border - 1} {
			if At(t, n) != lua.LNil && At(t, n+1) == lua.LNil && n > short {
				m.border = n
				return n
			}
		}
	}
	n := t.Len()
	switch {
	case n <= short:
		return n
	case n == denseLimit-1:
		n = borderAfter(t, n)
	case At(t, n-1) == lua.LNil && At(t, n/2) == lua.LNil:
		n = borderAfter(t, 0)
	}
	m.measured, m.border = t, n
	return n
}

// borderAfter finds an index, low or above, that is set while the next is not.
func borderAfter(t *lua.LTable, low int) int {
	high := low + 1
	for At(t, high) != lua.LNil && high < 1<<52 {
		low, high = high, 2*high
	}
	for high-low > 1 {
		if middle := (low + high) / 2; At(t, middle) == lua.LNil {
			high = middle
		} else {
			low = middle
		}
	}
	return low
}

// ToString returns the text of a string or a number.
func ToString(value lua.LValue) (string, bool) {
	switch value := value.(type) {
	case lua.LString:
		return string(value), true
	case lua.LNumber:
		var digits [32]byte
		return string(AppendNumber(digits[:0], float64(value), Precision)), true
	}
	return "", false
}

// ToNumber returns a number, or the number that a string spells.
func ToNumber(value lua.LValue) (float64, bool) {
	switch value := value.(type) {
	case lua.LNumber:
		return float64(value), true
	case lua.LString:
		return ParseNumber(string(value))
	}
	return 0, false
}

// StringArg returns argument n as a string, or raises an error.
func StringArg(l *lua.LState, n int) string {
	s, ok := ToString(l.Get(n))
	if !ok {
		typeError(l, n, "string")
	}
	return s
}

// NumberArg returns argument n as a number, or raises an error.
func NumberArg(l *lua.LState, n int) float64 {
	f, ok := ToNumber(l.Get(n))
	if !ok {
		typeError(l, n, "number")
	}
	return f
}

// IntArg returns argument n without its fraction, or raises an error. The
// result is within ±2^53, so that sums of a few cannot overflow.
func IntArg(l *lua.LState, n int) int {
	return int(min(max(Truncate(NumberArg(l, n)), -1<<53), 1<<53))
}

// OptionalInt is IntArg for an argument that may be nil or missing.
func OptionalInt(l *lua.LState, n, otherwise int) int {
	if l.Get(n) == lua.LNil {
		return otherwise
	}
	return IntArg(l, n)
}

func optionalString(l *lua.LState, n int, otherwise string) string {
	if l.Get(n) == lua.LNil {
		return otherwise
	}
	return StringArg(l, n)
}

func tableArg(l *lua.LState, n int) *lua.LTable {
	t, ok := l.Get(n).(*lua.LTable)
	if !ok {
		typeError(l, n, "table")
	}
	return t
}

func functionArg(l *lua.LState, n int) *lua.LFunction {
	f, ok := l.Get(n).(*lua.LFunction)
	if !ok {
		typeError(l, n, "function")
	}
	return f
}

func anyArg(l *lua.LState, n int) lua.LValue {
	if n > l.GetTop() {
		ArgError(l, n, "value expected")
	}
	return l.Get(n)
}

// apply calls f and returns its first result.
func apply(l *lua.LState, f lua.LValue, args ...lua.LValue) lua.LValue {
	l.Push(f)
	for _, arg := range args {
		l.Push(arg)
	}
	l.Call(len(args), 1)
	result := l.Get(-1)
	l.Pop(1)
	return result
}
