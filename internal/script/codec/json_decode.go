package codec

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/sandbox"
)

// token is a kind of token, or a problem, by the name that cjson's errors give it.
type token string

const (
	objectBegin token = "T_OBJ_BEGIN"
	objectEnd   token = "T_OBJ_END"
	arrayBegin  token = "T_ARR_BEGIN"
	arrayEnd    token = "T_ARR_END"
	stringToken token = "T_STRING"
	numberToken token = "T_NUMBER"
	boolToken   token = "T_BOOLEAN"
	nullToken   token = "T_NULL"
	colon       token = "T_COLON"
	comma       token = "T_COMMA"
	endOfInput  token = "T_END"
)

// jsonDecoder is not encoding/json because cjson keeps bytes that are not UTF-8,
// accepts inf, nan and hexadecimal numbers, and has error texts that scripts show.
type jsonDecoder struct {
	*cjson
	l       *lua.LState
	input   string
	offset  int
	token   token      // the current one
	start   int        // its offset
	scalar  lua.LValue // its value, if it has one
	pending []lua.LValue
}

func (j *cjson) decode(l *lua.LState) int {
	onlyArg(l)
	d := jsonDecoder{cjson: j, l: l, input: sandbox.StringArg(l, 1)}
	if len(d.input) >= 2 && (d.input[0] == 0 || d.input[1] == 0) {
		return sandbox.Raise(l, "JSON parser does not support UTF-16 or UTF-32")
	}
	d.advance()
	value := d.value(1)
	d.advance()
	d.expect(endOfInput, "the end")
	return sandbox.Return(l, value)
}

func (d *jsonDecoder) expect(want token, name string) {
	if d.token != want {
		d.unexpected(name)
	}
}

func (d *jsonDecoder) unexpected(want string) {
	sandbox.Raise(d.l, "Expected %s but found %s at character %d", want, d.token, d.start+1)
}

// value reads the value that starts at the current token. The members of a
// table wait in pending, so that it can be made at its final size.
func (d *jsonDecoder) value(depth int) lua.LValue {
	d.m.Step(d.l, 0)
	if d.token != objectBegin && d.token != arrayBegin {
		if d.scalar == nil {
			d.unexpected("value")
		}
		return d.scalar
	}
	if depth > min(d.decodeDepth, maxDepth) {
		sandbox.Raise(d.l, "Found too many nested data structures (%d) at character %d", depth, d.offset)
	}
	var t *lua.LTable
	mark := len(d.pending)
	if d.token == arrayBegin {
		d.members(arrayEnd, "comma or array end", depth)
		t = sandbox.NewTable(len(d.pending)-mark, 0)
		for i, item := range d.pending[mark:] {
			t.RawSetInt(i+1, item)
		}
	} else {
		d.members(objectEnd, "comma or object end", depth)
		t = sandbox.NewTable(0, (len(d.pending)-mark)/2)
		for i := mark; i < len(d.pending); i += 2 {
			t.RawSet(d.pending[i], d.pending[i+1])
		}
	}
	d.pending = d.pending[:mark]
	return t
}

func (d *jsonDecoder) members(end token, afterMember string, depth int) {
	if d.advance(); d.token == end {
		return
	}
	for {
		if end == objectEnd {
			d.expect(stringToken, "object key string")
			d.pending = append(d.pending, d.scalar)
			d.advance()
			d.expect(colon, "colon")
			d.advance()
		}
		member := d.value(depth + 1)
		d.pending = append(d.pending, member)
		if d.advance(); d.token == end {
			return
		}
		d.expect(comma, afterMember)
		d.advance()
	}
}

func (d *jsonDecoder) advance() {
	rest := strings.TrimLeft(d.input[d.offset:], " \t\r\n")
	d.start, d.scalar = len(d.input)-len(rest), nil
	d.offset = d.start
	if rest == "" || rest[0] == 0 {
		d.token = endOfInput
		return
	}
	switch i := strings.IndexByte("{}[]:,", rest[0]); {
	case i >= 0:
		d.accept([...]token{objectBegin, objectEnd, arrayBegin, arrayEnd, colon, comma}[i], 1, nil)
	case rest[0] == '"':
		d.text()
	case strings.HasPrefix(rest, "true"):
		d.accept(boolToken, len("true"), lua.LTrue)
	case strings.HasPrefix(rest, "false"):
		d.accept(boolToken, len("false"), lua.LFalse)
	case strings.HasPrefix(rest, "null"):
		d.accept(nullToken, len("null"), d.null)
	default:
		d.number(rest)
	}
}

func (d *jsonDecoder) accept(kind token, length int, value lua.LValue) {
	d.token, d.scalar = kind, value
	d.offset += length
}

// number reads the longest number that starts rest, as strtod does.
func (d *jsonDecoder) number(rest string) {
	const longestTail = 16 // of what may be dropped from the end of a would-be number
	word := rest[:len(rest)-len(strings.TrimLeft(rest, "0123456789+-.xXabcdefABCDEFintyINTY"))]
	problem := token("invalid token")
	if word != "" && (word[0] == '-' || isDigit(word[0])) {
		problem = "invalid number"
	}
	if d.token = problem; strings.HasPrefix(word, ".") || d.decodeInvalid == off && !strictNumber(word) {
		return
	}
	for n := len(word); n > max(len(word)-longestTail, 0); n-- {
		if f, ok := sandbox.ParseNumber(word[:n]); ok {
			d.accept(numberToken, n, lua.LNumber(f))
			return
		}
	}
}

// strictNumber reports whether word starts as a number does in standard JSON.
func strictNumber(word string) bool {
	word = strings.TrimPrefix(word, "-")
	if word == "" || !isDigit(word[0]) {
		return false
	}
	return word[0] != '0' || len(word) == 1 || !isDigit(word[1]) && word[1]|0x20 != 'x'
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func (d *jsonDecoder) text() {
	var unescaped []byte
	for d.offset++; ; {
		rest := d.input[d.offset:]
		n := strings.IndexAny(rest, "\"\\\x00")
		if n < 0 {
			n = len(rest)
		}
		switch d.offset += n; {
		case n == len(rest) || rest[n] == 0:
			d.token, d.start = "unexpected end of string", d.offset
			return
		case rest[n] == '"' && unescaped == nil:
			d.accept(stringToken, 1, lua.LString(rest[:n]))
			return
		case rest[n] == '"':
			d.accept(stringToken, 1, lua.LString(append(unescaped, rest[:n]...)))
			return
		}
		r, length := unescape(rest[n:])
		if length == 0 {
			d.token, d.start = "invalid escape code", d.offset
			if strings.HasPrefix(rest[n:], `\u`) {
				d.token = "invalid unicode escape code"
			}
			return
		}
		unescaped = utf8.AppendRune(append(unescaped, rest[:n]...), r)
		d.offset += length
	}
}

// unescape reads the escape that starts s. Its length is 0 if it is invalid.
func unescape(s string) (r rune, length int) {
	if len(s) < 2 {
		return 0, 0
	}
	if k := strings.IndexByte(escapes, s[1]); k >= 0 {
		return rune(escaped[k]), 2
	}
	r, ok := codeUnit(s)
	if !ok {
		return 0, 0
	}
	if !utf16.IsSurrogate(r) {
		return r, 6
	}
	low, _ := codeUnit(s[6:])
	if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
		return 0, 0
	}
	return r, 12
}

func codeUnit(s string) (rune, bool) {
	if len(s) < 6 || !strings.HasPrefix(s, `\u`) {
		return 0, false
	}
	unit, err := strconv.ParseUint(s[2:6], 16, 16)
	return rune(unit), err == nil
}
