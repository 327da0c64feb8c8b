package script

import (
	"bytes"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/sandbox"
	"quern/resp"
)

// relayedField marks the error table of a command. Redis has it too, for the
// same reason: so that an error which a script passes on is counted once.
const relayedField = "ignore_error_stats_update"

// toLua converts a command's reply. The server wrote it, so it is well formed.
func toLua(reply []byte) lua.LValue {
	r := replyReader{reply}
	return r.value()
}

type replyReader struct{ rest []byte }

func (r *replyReader) value() lua.LValue {
	end := bytes.IndexByte(r.rest, '\n')
	kind, line := r.rest[0], r.rest[1:end-1]
	r.rest = r.rest[end+1:]
	switch kind {
	case '+':
		return sandbox.Record("ok", lua.LString(line))
	case '-':
		t := sandbox.Record("err", lua.LString(line))
		t.RawSetString(relayedField, lua.LTrue)
		return t
	case ',':
		f, _ := sandbox.ParseNumber(string(line))
		return sandbox.Record("double", lua.LNumber(f))
	case '(':
		return sandbox.Record("big_number", lua.LString(line))
	case '#':
		return lua.LBool(line[0] == 't')
	case '_':
		return lua.LNil
	}
	n, _ := resp.ParseInt(line)
	switch {
	case kind == ':':
		return sandbox.Int(int(n))
	case n < 0:
		return lua.LFalse
	}
	return r.sized(kind, int(n))
}

func (r *replyReader) sized(kind byte, n int) lua.LValue {
	switch kind {
	case '$':
		return r.text(n)
	case '=':
		text := r.text(n)
		t := sandbox.Record("format", text[:3])
		t.RawSetString("string", text[4:])
		return sandbox.Record("verbatim_string", t)
	case '%':
		t := sandbox.NewTable(0, n)
		for range n {
			t.RawSet(r.value(), r.value())
		}
		return sandbox.Record("map", t)
	case '~':
		t := sandbox.NewTable(0, n)
		for range n {
			t.RawSet(r.value(), lua.LTrue)
		}
		return sandbox.Record("set", t)
	}
	t := sandbox.NewTable(n, 0)
	for i := range n {
		t.RawSetInt(i+1, r.value())
	}
	return t
}

func (r *replyReader) text(n int) lua.LString {
	text := lua.LString(r.rest[:n])
	r.rest = r.rest[n+len("\r\n"):]
	return text
}
