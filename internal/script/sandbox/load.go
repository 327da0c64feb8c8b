package sandbox

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func (m *Machine) loadstring(l *lua.LState) int {
	source := StringArg(l, 1)
	return m.loadChunk(l, source, optionalString(l, 2, source))
}

func (m *Machine) load(l *lua.LState) int {
	reader, name := functionArg(l, 1), optionalString(l, 2, "=(load)")
	source := m.Buffer(l)
	for {
		piece := apply(l, reader)
		if piece == lua.LNil || piece == lua.LString("") {
			return m.loadChunk(l, string(source.Finish()), name)
		}
		m.Step(l, 0)
		if !source.addText(piece) {
			return refuseChunk(l, "reader function must return a string")
		}
	}
}

func (m *Machine) loadChunk(l *lua.LState, source, name string) int {
	const treeBytesPerByte = 64
	m.Step(l, treeBytesPerByte*min(len(source), maxSource))
	chunk, err := m.Compile(source, chunkName(name))
	if err != nil {
		return refuseChunk(l, err.Error())
	}
	return Return(l, l.NewFunctionFromProto(chunk.proto))
}

func refuseChunk(l *lua.LState, reason string) int {
	l.Push(lua.LNil)
	l.Push(lua.LString(reason))
	return 2
}

// chunkName shortens the name of a chunk for error messages.
func chunkName(name string) string {
	const longest = 43
	if strings.HasPrefix(name, "=") || strings.HasPrefix(name, "@") {
		return name[1:min(len(name), 60)]
	}
	line, _, cut := strings.Cut(name, "\n")
	if cut || len(line) > longest {
		line = line[:min(len(line), longest)] + "..."
	}
	return `[string "` + line + `"]`
}

// dump stands for string.dump. Its result, like any binary chunk, cannot be loaded.
func dump(l *lua.LState) int {
	if functionArg(l, 1).IsG {
		return Raise(l, "unable to dump given function")
	}
	return Return(l, lua.LString("\x1bLua"))
}

// collectgarbage leaves the collector, which the whole process shares, alone.
func collectgarbage(l *lua.LState) int {
	switch option := optionalString(l, 1, "collect"); option {
	case "count":
		return Return(l, lua.LNumber(heapBytes())/1024)
	case "step":
		return Return(l, lua.LTrue)
	case "collect", "stop", "restart", "setpause", "setstepmul":
		return Return(l, Int(0))
	default:
		return ArgError(l, 1, "invalid option '"+option+"'")
	}
}

func gcinfo(l *lua.LState) int { return Return(l, Int(heapBytes()/1024)) }
