package sandbox

import (
	"sort"

	lua "github.com/yuin/gopher-lua"
)

func (m *Machine) openTable() {
	m.Library("table", Functions{
		"concat": m.tableConcat, "insert": m.insert, "remove": m.remove, "sort": m.sort,
		"maxn": m.maxn, "foreach": m.foreach, "foreachi": m.foreachi,
		"getn": func(l *lua.LState) int { return Return(l, Int(m.length(tableArg(l, 1)))) },
		"setn": func(l *lua.LState) int { return Raise(l, "'setn' is obsolete") },
	})
}

func (m *Machine) tableConcat(l *lua.LState) int {
	t, separator := tableArg(l, 1), optionalString(l, 2, "")
	first, last := OptionalInt(l, 3, 1), OptionalInt(l, 4, m.length(t))
	b := m.Buffer(l)
	for i := first; i <= last; i++ {
		if item := At(t, i); !b.addText(item) {
			return Raise(l, "invalid value (%s) at index %d in table for 'concat'", item.Type(), i)
		}
		if i < last {
			b.Add(separator)
		}
	}
	return Return(l, b.Finish())
}

func (m *Machine) insert(l *lua.LState) int {
	t := m.writable(l, 1)
	end := m.length(t) + 1
	switch l.GetTop() {
	case 2:
		t.RawSetInt(end, l.Get(2))
	case 3:
		place := IntArg(l, 2)
		for i := end; i > place; i-- {
			m.Step(l, 0)
			t.RawSetInt(i, At(t, i-1))
		}
		t.RawSetInt(place, l.Get(3))
	default:
		return Raise(l, "wrong number of arguments to 'insert'")
	}
	return 0
}

func (m *Machine) remove(l *lua.LState) int {
	t := m.writable(l, 1)
	last := m.length(t)
	place := OptionalInt(l, 2, last)
	if place < 1 || place > last {
		return 0
	}
	if last < denseLimit-1 && last == t.Len() {
		return Return(l, t.Remove(place))
	}
	removed := At(t, place)
	for i := place; i < last; i++ {
		m.Step(l, 0)
		t.RawSetInt(i, At(t, i+1))
	}
	t.RawSetInt(last, lua.LNil)
	return Return(l, removed)
}

func (m *Machine) sort(l *lua.LState) int {
	t, less := m.writable(l, 1), l.LessThan
	if l.Get(2) != lua.LNil {
		order := functionArg(l, 2)
		less = func(a, b lua.LValue) bool { return lua.LVAsBool(apply(l, order, a, b)) }
	}
	var items []lua.LValue
	for i := range m.length(t) {
		m.Step(l, 16)
		items = append(items, At(t, i+1))
	}
	sort.Slice(items, func(i, j int) bool {
		m.Step(l, 0)
		return less(items[i], items[j])
	})
	for i, item := range items {
		t.RawSetInt(i+1, item)
	}
	return 0
}

func (m *Machine) maxn(l *lua.LState) int {
	var greatest lua.LNumber
	m.readable(l, 1).ForEach(func(key, _ lua.LValue) {
		if n, ok := key.(lua.LNumber); ok {
			greatest = max(greatest, n)
		}
	})
	return Return(l, greatest)
}

func (m *Machine) foreach(l *lua.LState) int {
	t, visit := m.readable(l, 1), functionArg(l, 2)
	for key, value := t.Next(lua.LNil); key != lua.LNil; key, value = following(t, key) {
		m.Step(l, 0)
		if result := apply(l, visit, key, value); result != lua.LNil {
			return Return(l, result)
		}
	}
	return 0
}

func (m *Machine) foreachi(l *lua.LState) int {
	t, visit := tableArg(l, 1), functionArg(l, 2)
	for i := range m.length(t) {
		m.Step(l, 0)
		if result := apply(l, visit, Int(i+1), At(t, i+1)); result != lua.LNil {
			return Return(l, result)
		}
	}
	return 0
}
