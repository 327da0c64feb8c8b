package script

import (
	"strings"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/sandbox"
	"quern/resp"
)

// maxReplyDepth ends the reply of a table that holds itself.
const maxReplyDepth = 1000

// reply appends a script's result. A small table can stand for an endless
// reply, so this too is held to the run's limits and can be killed.
func (e *Engine) reply(w *resp.Writer, result lua.LValue) Outcome {
	if t, ok := result.(*lua.LTable); ok {
		if text, ok := t.RawGetString("err").(lua.LString); ok {
			w.Error(string(text))
			return errorOutcome(t)
		}
	}
	start := len(w.Buf)
	r := replyWriter{Writer: w, machine: e.machine, booleans: e.resp3, counted: start}
	if r.value(result, 0); r.err == nil {
		return Returned
	}
	w.Buf = append([]byte(nil), w.Buf[:start]...) // lets the oversized buffer go
	w.Error("ERR " + r.err.Error())
	return Failed
}

func errorOutcome(t *lua.LTable) Outcome {
	if t.RawGetString(relayedField) == lua.LTrue {
		return Relayed
	}
	return Failed
}

type replyWriter struct {
	*resp.Writer
	machine  *sandbox.Machine
	booleans bool // the script chose RESP3, where false is not nil
	counted  int  // how much of Buf the machine has been told of
	err      error
}

func (r *replyWriter) value(value lua.LValue, depth int) {
	if r.err = r.machine.Spend(len(r.Buf) - r.counted); r.err != nil {
		return
	}
	r.counted = len(r.Buf)
	switch value := value.(type) {
	case lua.LString:
		r.BulkString(string(value))
	case lua.LNumber:
		r.Int64(sandbox.Truncate(float64(value)))
	case lua.LBool:
		r.boolean(bool(value))
	case *lua.LTable:
		if depth == maxReplyDepth {
			r.Error("ERR reached lua stack limit")
		} else if !r.scalar(value) {
			r.aggregate(value, depth+1)
		}
	default:
		r.Null()
	}
}

func (r *replyWriter) boolean(b bool) {
	switch {
	case r.booleans && r.RESP3 && b:
		r.Buf = append(r.Buf, "#t\r\n"...)
	case r.booleans && r.RESP3:
		r.Buf = append(r.Buf, "#f\r\n"...)
	case b:
		r.Int(1)
	case r.booleans:
		r.Int(0)
	default:
		r.Null()
	}
}

// scalar appends a table that stands for a single value, if t is one.
func (r *replyWriter) scalar(t *lua.LTable) bool {
	if text, ok := t.RawGetString("err").(lua.LString); ok {
		r.Error(string(text))
	} else if text, ok := t.RawGetString("ok").(lua.LString); ok {
		r.Status(string(text))
	} else if f, ok := t.RawGetString("double").(lua.LNumber); ok {
		r.Double(float64(f))
	} else if digits, ok := t.RawGetString("big_number").(lua.LString); ok {
		r.bigNumber(oneLine(digits))
	} else {
		verbatim, ok := t.RawGetString("verbatim_string").(*lua.LTable)
		return ok && r.verbatim(verbatim)
	}
	return true
}

func oneLine(s lua.LString) string {
	return strings.NewReplacer("\r", " ", "\n", " ").Replace(string(s))
}

func (r *replyWriter) bigNumber(digits string) {
	if r.RESP3 {
		r.Buf = append(r.Buf, "("+digits+"\r\n"...)
	} else {
		r.BulkString(digits)
	}
}

func (r *replyWriter) verbatim(t *lua.LTable) bool {
	format, hasFormat := t.RawGetString("format").(lua.LString)
	text, hasText := t.RawGetString("string").(lua.LString)
	if !hasFormat || !hasText {
		return false
	}
	r.Text(string(text))
	if r.RESP3 {
		copy(r.Buf[len(r.Buf)-len("txt:\r\n")-len(text):][:3], format+"   ")
	}
	return true
}

func (r *replyWriter) aggregate(t *lua.LTable, depth int) {
	if pairs, ok := t.RawGetString("map").(*lua.LTable); ok {
		r.Map(size(pairs))
		for key, value := pairs.Next(lua.LNil); key != lua.LNil && r.err == nil; key, value = pairs.Next(key) {
			r.value(key, depth)
			r.value(value, depth)
		}
		return
	}
	if members, ok := t.RawGetString("set").(*lua.LTable); ok {
		r.Set(size(members))
		for key, _ := members.Next(lua.LNil); key != lua.LNil && r.err == nil; key, _ = members.Next(key) {
			r.value(key, depth)
		}
		return
	}
	n := 0
	for sandbox.At(t, n+1) != lua.LNil {
		n++
	}
	r.Array(n)
	for i := 1; i <= n && r.err == nil; i++ {
		r.value(sandbox.At(t, i), depth)
	}
}

func size(t *lua.LTable) (n int) {
	t.ForEach(func(_, _ lua.LValue) { n++ })
	return n
}
