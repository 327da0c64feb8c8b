package codec

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/sandbox"
)

type jsonEncoder struct {
	*cjson
	sandbox.Buffer
	l *lua.LState
}

func (j *cjson) encode(l *lua.LState) int {
	e := jsonEncoder{j, j.m.Buffer(l), l}
	e.value(onlyArg(l), 1)
	return sandbox.Return(l, e.Finish())
}

func (e *jsonEncoder) refuse(value lua.LValue, reason string) {
	sandbox.Raise(e.l, "Cannot serialise %s: %s", value.Type(), reason)
}

func (e *jsonEncoder) value(value lua.LValue, depth int) {
	e.Reserve(32)
	switch value := value.(type) {
	case lua.LString:
		e.text(string(value))
	case lua.LNumber:
		e.number(value)
	case lua.LBool:
		e.Add(value.String())
	case *lua.LTable:
		if depth > min(e.encodeDepth, maxDepth) {
			sandbox.Raise(e.l, "Cannot serialise, excessive nesting (%d)", depth)
		}
		if length := e.arrayLength(value); length > 0 {
			e.array(value, length, depth)
		} else {
			e.object(value, depth)
		}
	default:
		if value != lua.LNil && value != e.null {
			e.refuse(value, "type not supported")
		}
		e.Add("null")
	}
}

// arrayLength returns 0 for a table that is written as an object.
func (e *jsonEncoder) arrayLength(t *lua.LTable) int {
	greatest, count, _ := sequence(t)
	if e.sparseRatio > 0 && greatest > count*e.sparseRatio && greatest > e.sparseSafe {
		if e.sparseConvert == off {
			e.refuse(t, "excessively sparse array")
		}
		return 0
	}
	return greatest
}

func (e *jsonEncoder) array(t *lua.LTable, length, depth int) {
	separator := "["
	for i := range length {
		e.Add(separator)
		e.value(sandbox.At(t, i+1), depth+1)
		separator = ","
	}
	e.Add("]")
}

func (e *jsonEncoder) object(t *lua.LTable, depth int) {
	e.Add("{")
	separator := ""
	for key, value := t.Next(lua.LNil); key != lua.LNil; key, value = t.Next(key) {
		e.Add(separator)
		separator = ","
		switch key := key.(type) {
		case lua.LString:
			e.text(string(key))
		case lua.LNumber:
			e.Add(`"`)
			e.number(key)
			e.Add(`"`)
		default:
			e.refuse(key, "table key must be a number or string")
		}
		e.Add(":")
		e.value(value, depth+1)
	}
	e.Add("}")
}

func (e *jsonEncoder) number(n lua.LNumber) {
	f := float64(n)
	invalid := math.IsNaN(f) || math.IsInf(f, 0)
	switch {
	case invalid && e.encodeInvalid == off:
		e.refuse(n, "must not be NaN or Inf")
	case invalid && e.encodeInvalid == asNull:
		e.Add("null")
	case math.IsNaN(f):
		e.Add("nan")
	case invalid || e.precision == sandbox.Precision:
		e.Bytes = sandbox.AppendNumber(e.Bytes, f, sandbox.Precision)
	default:
		e.Bytes = strconv.AppendFloat(e.Bytes, f, 'g', e.precision, 64)
	}
}

// The characters that have a short escape, and the letter of each.
const (
	escaped = "\"\\/\b\f\n\r\t"
	escapes = `"\/bfnrt`
)

func (e *jsonEncoder) text(s string) {
	e.Add(`"`)
	start := 0
	for i := range len(s) {
		c := s[i]
		if c >= ' ' && c != '"' && c != '\\' && c != '/' && c != 0x7f {
			continue
		}
		e.Add(s[start:i])
		start = i + 1
		e.Reserve(6)
		if k := strings.IndexByte(escaped, c); k >= 0 {
			e.Bytes = append(e.Bytes, '\\', escapes[k])
		} else {
			e.Bytes = fmt.Appendf(e.Bytes, `\u%04x`, c)
		}
	}
	e.Add(s[start:])
	e.Add(`"`)
}
