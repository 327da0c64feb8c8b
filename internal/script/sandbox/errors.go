package sandbox

import (
	"fmt"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// Raise throws an error that starts with the position of the calling Lua code.
// It never returns; its result only lets a function end with it.
func Raise(l *lua.LState, format string, args ...any) int {
	l.Error(lua.LString(where(l, 1)+fmt.Sprintf(format, args...)), 0)
	return 0
}

// ArgError raises an error about argument n.
func ArgError(l *lua.LState, n int, problem string) int {
	return Raise(l, "bad argument #%d to '%s' (%s)", n, calledAs(l), problem)
}

func typeError(l *lua.LState, n int, want string) {
	got := "no value"
	if n <= l.GetTop() {
		got = l.Get(n).Type().String()
	}
	ArgError(l, n, want+" expected, got "+got)
}

// calledAs returns the name by which the running function was called.
func calledAs(l *lua.LState) string {
	if frame, ok := l.GetStack(0); ok {
		if _, err := l.GetInfo("n", frame, lua.LNil); err == nil && frame.Name != "(anonymous)" {
			return frame.Name
		}
	}
	return "?"
}

// position returns the chunk and line of a frame; a Go function has no line.
func position(l *lua.LState, level int) (source string, line int) {
	frame, ok := l.GetStack(level)
	if !ok {
		return "", 0
	}
	if _, err := l.GetInfo("Sl", frame, lua.LNil); err != nil {
		return "", 0
	}
	return frame.Source, frame.CurrentLine
}

func where(l *lua.LState, level int) string {
	if source, line := position(l, level); line > 0 {
		return fmt.Sprintf("%s:%d: ", source, line)
	}
	return ""
}

// reword turns the messages of gopher-lua's virtual machine into Lua 5.1's.
func reword(text string) string {
	place, message, _ := strings.Cut(text, ": ")
	var operation, left, right string
	switch {
	case message == "attempt to call a non-function object":
		message = "attempt to call a table value" // the other types have a __call that names them
	case message == "registry overflow":
		message = "stack overflow"
	case message == "__unm undefined":
		message = "attempt to perform arithmetic on a non-numeric value"
	case strings.HasPrefix(message, "attempt to index a non-table object("):
		kind, key, _ := strings.Cut(message[strings.IndexByte(message, '(')+1:], ") with key ")
		message = fmt.Sprintf("attempt to index a %s value (key %s)", kind, key)
	case scan(message, "cannot perform %s operation between %s and %s", &operation, &left, &right):
		if left == "number" {
			left = right
		}
		message = fmt.Sprintf("attempt to perform arithmetic on a %s value", left)
	case scan(message, "attempt to compare %s with %s", &left, &right) && left == right:
		message = fmt.Sprintf("attempt to compare two %s values", left)
	default:
		return text
	}
	return place + ": " + message
}

func scan(text, format string, words ...any) bool {
	_, err := fmt.Sscanf(text, format, words...)
	return err == nil
}
