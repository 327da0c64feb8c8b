package script

import (
	"context"
	"log/slog"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/sandbox"
)

// argPrecision is enough digits for any number to reach a command unchanged.
const argPrecision = 17

// The arguments of redis.set_repl.
const (
	replAOF     = 1
	replReplica = 2
	replAll     = replAOF | replReplica
)

// openRedis adds the redis library.
func (e *Engine) openRedis() {
	library := e.machine.Library("redis", sandbox.Functions{
		"call":          func(l *lua.LState) int { return e.call(l, raise) },
		"pcall":         func(l *lua.LState) int { return e.call(l, sandbox.Return) },
		"acl_check_cmd": e.checkCommand,
		"setresp":       e.setProtocol,
		"log":           e.writeLog,
		"error_reply":   errorReply,
		"status_reply":  statusReply,
		"sha1hex":       sha1hex,
		"set_repl":      setReplication,

		// The log always holds effects, and no debugger is ever attached.
		"replicate_commands": func(l *lua.LState) int { return sandbox.Return(l, lua.LTrue) },
		"breakpoint":         func(l *lua.LState) int { return sandbox.Return(l, lua.LFalse) },
		"debug":              func(*lua.LState) int { return 0 },
	})
	versionNumber := 0
	for part := range strings.SplitSeq(e.version, ".") {
		n, _ := strconv.Atoi(part)
		versionNumber = versionNumber<<8 | n
	}
	library.RawSetString("REDIS_VERSION", lua.LString(e.version))
	for name, value := range map[string]int{
		"REDIS_VERSION_NUM": versionNumber,
		"LOG_DEBUG":         0, "LOG_VERBOSE": 1, "LOG_NOTICE": 2, "LOG_WARNING": 3,
		"REPL_NONE": 0, "REPL_AOF": replAOF, "REPL_SLAVE": replReplica, "REPL_REPLICA": replReplica, "REPL_ALL": replAll,
	} {
		library.RawSetString(name, sandbox.Int(value))
	}
}

func raise(l *lua.LState, value lua.LValue) int {
	l.Error(value, 0)
	return 0
}

func problem(text string) lua.LValue { return sandbox.Record("err", lua.LString("ERR "+text)) }

// call runs a command, and gives an error to fail, which raises or returns it.
func (e *Engine) call(l *lua.LState, fail func(*lua.LState, lua.LValue) int) int {
	if refusal := e.gatherArgs(l); refusal != nil {
		return fail(l, refusal)
	}
	e.calling = true
	reply := e.request.Host.Call(e.args, e.resp3)
	e.calling = false
	if err := e.interruption(); err != nil {
		e.machine.End(l, err)
	}
	e.machine.Step(l, min(len(reply), sandbox.MaxString))
	value := toLua(reply)
	if reply[0] == '-' {
		return fail(l, value)
	}
	return sandbox.Return(l, value)
}

// gatherArgs copies the function's arguments to e.args, or returns an error table.
func (e *Engine) gatherArgs(l *lua.LState) (refusal lua.LValue) {
	count := l.GetTop()
	if count == 0 {
		return problem("Please specify at least one argument for this redis lib call")
	}
	e.args, e.argText = e.args[:0], e.argText[:0]
	for n := 1; n <= count; n++ {
		start := len(e.argText)
		switch arg := l.Get(n).(type) {
		case lua.LString:
			if len(arg) > cap(e.argText)-start {
				e.machine.Step(l, min(start+len(arg), sandbox.MaxString))
			}
			e.argText = append(e.argText, arg...)
		case lua.LNumber:
			e.argText = sandbox.AppendNumber(e.argText, float64(arg), argPrecision)
		default:
			return problem("Lua redis lib command arguments must be strings or integers")
		}
		e.args = append(e.args, e.argText[start:len(e.argText):len(e.argText)])
	}
	return nil
}

// checkCommand allows every command, since there is one user.
func (e *Engine) checkCommand(l *lua.LState) int {
	if refusal := e.gatherArgs(l); refusal != nil {
		return raise(l, refusal)
	}
	if !e.request.Host.Knows(e.args) {
		return raise(l, problem("Invalid command passed to redis.acl_check_cmd()"))
	}
	return sandbox.Return(l, lua.LTrue)
}

func (e *Engine) setProtocol(l *lua.LState) int {
	if l.GetTop() != 1 {
		return raise(l, problem("redis.setresp() requires one argument."))
	}
	version, _ := sandbox.ToNumber(l.Get(1))
	if version != 2 && version != 3 {
		return raise(l, problem("RESP version must be 2 or 3."))
	}
	e.resp3 = version == 3
	return 0
}

func (e *Engine) writeLog(l *lua.LState) int {
	levels := [...]slog.Level{slog.LevelDebug, slog.LevelDebug, slog.LevelInfo, slog.LevelWarn}
	level, isNumber := sandbox.ToNumber(l.Get(1))
	switch {
	case l.GetTop() < 2:
		return raise(l, problem("redis.log() requires two arguments or more."))
	case !isNumber:
		return raise(l, problem("First argument must be a number (log level)."))
	case uint64(sandbox.Truncate(level)) >= uint64(len(levels)):
		return raise(l, problem("Invalid debug level."))
	}
	const longest = 1024 // as in Redis
	var words []string
	for n := 2; n <= l.GetTop(); n++ {
		if word, ok := sandbox.ToString(l.Get(n)); ok {
			words = append(words, word[:min(len(word), longest)])
		}
	}
	text := strings.Join(words, " ")
	e.log.Log(context.Background(), levels[int(level)], "script", "text", text[:min(len(text), longest)])
	return 0
}

// errorReply puts ERR before a text of one word; a longer one starts with its own code.
func errorReply(l *lua.LState) int {
	text, ok := l.Get(1).(lua.LString)
	if !ok || l.GetTop() != 1 {
		return sandbox.Return(l, problem("wrong number or type of arguments"))
	}
	code, message, found := strings.Cut(strings.TrimPrefix(string(text), "-"), " ")
	if !found {
		code, message = "ERR", code
	}
	return sandbox.Return(l, sandbox.Record("err", lua.LString(code+" "+strings.Trim(message, "\r\n"))))
}

func statusReply(l *lua.LState) int {
	if l.Get(1).Type() != lua.LTString || l.GetTop() != 1 {
		return sandbox.Return(l, problem("wrong number or type of arguments"))
	}
	return sandbox.Return(l, sandbox.Record("ok", l.Get(1)))
}

func sha1hex(l *lua.LState) int {
	if l.GetTop() != 1 {
		return raise(l, problem("wrong number of arguments"))
	}
	text, _ := sandbox.ToString(l.Get(1))
	sha := digest([]byte(text))
	return sandbox.Return(l, lua.LString(sha[:]))
}

// setReplication checks its argument and changes nothing: a write that skipped
// the log would leave later effects with nothing to apply to.
func setReplication(l *lua.LState) int {
	if l.GetTop() != 1 {
		return raise(l, problem("redis.set_repl() requires two arguments."))
	}
	if flags, _ := sandbox.ToNumber(l.Get(1)); sandbox.Truncate(flags)&^replAll != 0 {
		return raise(l, problem("Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE."))
	}
	return 0
}
