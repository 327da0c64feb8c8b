package sandbox

import (
	"maps"
	"slices"

	lua "github.com/yuin/gopher-lua"
)

// Functions names the functions of a library.
type Functions map[string]lua.LGFunction

// SetGlobal sets a global, which Lua code cannot do.
func (m *Machine) SetGlobal(name string, value lua.LValue) { m.globals.RawSetString(name, value) }

// Library adds a read-only global table of functions. It returns the table's
// contents, to which the caller may add.
func (m *Machine) Library(name string, functions Functions) *lua.LTable {
	contents := m.Table(functions)
	m.SetGlobal(name, m.readOnly(contents))
	return contents
}

// Table returns an ordinary table of functions.
func (m *Machine) Table(functions Functions) *lua.LTable {
	t := NewTable(0, len(functions))
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		t.RawSetString(name, m.Function(functions[name]))
	}
	return t
}

// readOnly returns a view of contents: an empty table whose metatable passes
// reads on and refuses writes. The raw functions look behind it.
func (m *Machine) readOnly(contents *lua.LTable) *lua.LTable {
	meta := m.Table(Functions{"__newindex": refuseWrite})
	meta.RawSetString("__index", contents)
	view := NewTable(0, 0)
	view.Metatable = meta
	m.behind[view] = contents
	return view
}

const readOnlyMessage = "Attempt to modify a readonly table"

func refuseWrite(l *lua.LState) int { return Raise(l, readOnlyMessage) }

func (m *Machine) guardGlobals() {
	meta := m.Table(Functions{"__index": func(l *lua.LState) int {
		name, ok := ToString(l.Get(2))
		if !ok {
			return Raise(l, "the name of a global variable must be a string or a number")
		}
		return Raise(l, "Script attempted to access nonexistent global variable '%s'", name)
	}})
	m.globals.Metatable, m.globalsMeta = meta, m.readOnly(meta)
}

// readable returns the contents of the table that is argument n.
func (m *Machine) readable(l *lua.LState, n int) *lua.LTable {
	t := tableArg(l, n)
	if t.Metatable != lua.LNil {
		if contents := m.behind[t]; contents != nil {
			return contents
		}
	}
	return t
}

// writable returns the table that is argument n, unless it is read-only.
func (m *Machine) writable(l *lua.LState, n int) *lua.LTable {
	t := tableArg(l, n)
	if t.Metatable != lua.LNil && m.behind[t] != nil {
		l.Error(lua.LString(readOnlyMessage), 0)
	}
	return t
}
