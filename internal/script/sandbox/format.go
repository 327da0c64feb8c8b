package sandbox

import (
	"fmt"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// directive is one conversion of string.format, which follows C's printf.
type directive struct {
	flags     string
	width     int
	precision int // negative when not given
	verb      byte
}

func (m *Machine) format(l *lua.LState) int {
	rest, b := StringArg(l, 1), m.Buffer(l)
	for arg := 2; ; {
		literal, after, found := strings.Cut(rest, "%")
		b.Add(literal)
		if !found {
			return Return(l, b.Finish())
		}
		if rest, found = strings.CutPrefix(after, "%"); found {
			b.Add("%")
			continue
		}
		if arg > l.GetTop() {
			return ArgError(l, arg, "no value")
		}
		var d directive
		rest = d.parse(l, after)
		d.convert(&b, arg)
		arg++
	}
}

func (d *directive) parse(l *lua.LState, s string) (rest string) {
	rest = strings.TrimLeft(s, "-+ #0")
	if d.flags = s[:len(s)-len(rest)]; len(d.flags) > 5 {
		Raise(l, "invalid format (repeated flags)")
	}
	d.width, rest = twoDigits(l, rest)
	d.precision = -1
	if after, ok := strings.CutPrefix(rest, "."); ok {
		d.precision, rest = twoDigits(l, after)
	}
	if rest == "" {
		Raise(l, "invalid option '%%' to 'format'")
	}
	d.verb = rest[0]
	return rest[1:]
}

func twoDigits(l *lua.LState, s string) (n int, rest string) {
	for digits := 0; s != "" && isDigit(s[0]); digits++ {
		if digits == 2 {
			Raise(l, "invalid format (width or precision too long)")
		}
		n, s = n*10+int(s[0]-'0'), s[1:]
	}
	return n, s
}

func (d directive) convert(b *Buffer, arg int) {
	l := b.l
	b.Reserve(512) // the longest number
	switch d.verb {
	case 'd', 'i':
		n := Truncate(NumberArg(l, arg))
		if d.flags == "" && d.width == 0 && d.precision < 0 {
			b.Bytes = strconv.AppendInt(b.Bytes, n, 10)
		} else {
			b.Bytes = fmt.Appendf(b.Bytes, d.inGo('d'), n)
		}
	case 'u', 'o', 'x', 'X':
		d.unsigned(b, Unsigned(NumberArg(l, arg)))
	case 'e', 'E', 'f', 'g', 'G':
		d.float(b, NumberArg(l, arg))
	case 'c':
		d.pad(b, string([]byte{byte(IntArg(l, arg))}))
	case 's':
		s := StringArg(l, arg)
		if d.precision >= 0 {
			s = s[:min(len(s), d.precision)]
		}
		d.pad(b, s)
	case 'q':
		quote(b, StringArg(l, arg))
	default:
		Raise(l, "invalid option '%%%c' to 'format'", d.verb)
	}
}

func (d directive) unsigned(b *Buffer, n uint64) {
	ignored := "+ "
	if n == 0 {
		ignored += "#"
	}
	d.flags = strings.Map(func(flag rune) rune {
		if strings.ContainsRune(ignored, flag) {
			return -1
		}
		return flag
	}, d.flags)
	if d.verb == 'u' {
		d.verb = 'd'
	}
	b.Bytes = fmt.Appendf(b.Bytes, d.inGo(d.verb), n)
}

func (d directive) float(b *Buffer, f float64) {
	if finite(f) {
		if d.precision < 0 {
			d.precision = 6
		}
		b.Bytes = fmt.Appendf(b.Bytes, d.inGo(d.verb), f)
		return
	}
	word := spellInfinite(f)
	if word[0] != '-' && strings.Contains(d.flags, "+") {
		word = "+" + word
	}
	if d.verb < 'a' {
		word = strings.ToUpper(word)
	}
	d.pad(b, word)
}

// inGo spells the directive for package fmt.
func (d directive) inGo(verb byte) string {
	spelling := "%" + d.flags
	if d.width > 0 {
		spelling += strconv.Itoa(d.width)
	}
	if d.precision >= 0 {
		spelling += "." + strconv.Itoa(d.precision)
	}
	return spelling + string(rune(verb))
}

// pad counts bytes, where package fmt would count characters.
func (d directive) pad(b *Buffer, s string) {
	padding := strings.Repeat(" ", max(d.width-len(s), 0))
	if strings.Contains(d.flags, "-") {
		s, padding = padding, s
	}
	b.Add(padding)
	b.Add(s)
}

func quote(b *Buffer, s string) {
	b.Add(`"`)
	for i := range len(s) {
		switch s[i] {
		case '"', '\\', '\n':
			b.Add(`\`)
			b.Add(s[i : i+1])
		case '\r':
			b.Add(`\r`)
		case 0:
			b.Add(`\000`)
		default:
			b.Add(s[i : i+1])
		}
	}
	b.Add(`"`)
}
