package codec

import (
	"math"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/sandbox"
)

const (
	maxIntSize   = 32
	maxAlignment = 8
)

func openStruct(m *sandbox.Machine) {
	m.Library("struct", sandbox.Functions{
		"pack":   func(l *lua.LState) int { return structPack(m, l) },
		"unpack": structUnpack,
		"size":   structSize,
	})
}

// layout walks the format string in the first argument, field by field.
type layout struct {
	l         *lua.LState
	format    string
	bigEndian bool
	alignment int

	kind byte // of the current field
	size int  // 0 when its value decides
}

func newLayout(l *lua.LState) layout {
	return layout{l: l, format: sandbox.StringArg(l, 1), alignment: 1}
}

func (f *layout) next() bool {
	for f.format != "" {
		f.kind, f.format = f.format[0], f.format[1:]
		if i := strings.IndexByte("sxbBhHfdlLT", f.kind); i >= 0 {
			f.size = [...]int{0, 1, 1, 1, 2, 2, 4, 8, 8, 8, 8}[i]
			return true
		}
		switch f.kind {
		case 'c':
			f.size = f.count(1)
			return true
		case 'i', 'I':
			if f.size = f.count(4); f.size > maxIntSize {
				sandbox.Raise(f.l, "integral size %d is larger than limit of %d", f.size, maxIntSize)
			}
			return true
		case '<', '>':
			f.bigEndian = f.kind == '>'
		case '!':
			if f.alignment = f.count(maxAlignment); f.alignment == 0 || f.alignment&(f.alignment-1) != 0 {
				sandbox.Raise(f.l, "alignment %d is not a power of 2", f.alignment)
			}
		case ' ':
		default:
			sandbox.ArgError(f.l, 1, "invalid format option '"+string([]byte{f.kind})+"'")
		}
	}
	return false
}

func (f *layout) count(otherwise int) (n int) {
	if f.format == "" || !isDigit(f.format[0]) {
		return otherwise
	}
	for ; f.format != "" && isDigit(f.format[0]); f.format = f.format[1:] {
		if n = n*10 + int(f.format[0]-'0'); n > math.MaxInt32 {
			sandbox.Raise(f.l, "integral size overflow")
		}
	}
	return n
}

// padding returns how many bytes align the current field at offset.
func (f *layout) padding(offset int) int {
	if f.size == 0 || f.kind == 'c' {
		return 0
	}
	return -offset & (min(f.size, f.alignment) - 1)
}

// shift returns the place, in bits, of byte i of the current field.
func (f *layout) shift(i int) int {
	if f.bigEndian {
		i = f.size - 1 - i
	}
	return 8 * i
}

func structPack(m *sandbox.Machine, l *lua.LState) int {
	f, b := newLayout(l), m.Buffer(l)
	for arg := 2; f.next(); {
		b.Reserve(2 * maxIntSize)
		b.Bytes = append(b.Bytes, make([]byte, f.padding(len(b.Bytes)))...)
		switch f.kind {
		case 'x':
			b.Add("\x00")
			continue
		case 's':
			b.Add(sandbox.StringArg(l, arg))
			b.Add("\x00")
		case 'c':
			s := sandbox.StringArg(l, arg)
			if len(s) < f.size {
				return sandbox.ArgError(l, arg+1, "string too short") // Redis counts one too far
			}
			if f.size > 0 {
				s = s[:f.size]
			}
			b.Add(s)
		default:
			word := f.encode(sandbox.NumberArg(l, arg))
			for i := range f.size {
				b.Bytes = append(b.Bytes, byte(word>>f.shift(i)))
			}
		}
		arg++
	}
	return sandbox.Return(l, b.Finish())
}

func (f *layout) encode(n float64) uint64 {
	switch f.kind {
	case 'f':
		return uint64(math.Float32bits(float32(n)))
	case 'd':
		return math.Float64bits(n)
	}
	return sandbox.Unsigned(n)
}

func (f *layout) decode(field string) lua.LNumber {
	var word uint64
	for i := range len(field) {
		word |= uint64(field[i]) << f.shift(i)
	}
	switch {
	case f.kind == 'f':
		return lua.LNumber(math.Float32frombits(uint32(word)))
	case f.kind == 'd':
		return lua.LNumber(math.Float64frombits(word))
	case f.kind >= 'a':
		return lua.LNumber(signExtend(word, f.size))
	}
	return lua.LNumber(word)
}

func structUnpack(l *lua.LState) int {
	f, data, offset := newLayout(l), sandbox.StringArg(l, 2), sandbox.OptionalInt(l, 3, 1)-1
	if offset < 0 {
		return sandbox.ArgError(l, 3, "offset must be 1 or greater")
	}
	take := func(size int) string {
		if size < 0 || size > len(data)-offset {
			sandbox.ArgError(l, 2, "data string too short")
		}
		offset += size
		return data[offset-size : offset]
	}
	l.SetTop(0)
	for f.next() {
		if !sandbox.HasRoom(l, 2) {
			return sandbox.Raise(l, "stack overflow (too many results)")
		}
		offset += f.padding(offset)
		switch field := take(f.size); f.kind {
		case 'x':
		case 's':
			text, _, found := strings.Cut(data[offset:], "\x00")
			if !found {
				return sandbox.Raise(l, "unfinished string in data")
			}
			offset += len(text) + 1
			l.Push(lua.LString(text))
		case 'c':
			if f.size == 0 {
				field = take(popSize(l))
			}
			l.Push(lua.LString(field))
		default:
			l.Push(f.decode(field))
		}
	}
	l.Push(sandbox.Int(offset + 1))
	return l.GetTop()
}

func popSize(l *lua.LState) int {
	size, ok := sandbox.ToNumber(l.Get(-1))
	if !ok {
		sandbox.Raise(l, "format 'c0' needs a previous size")
	}
	l.Pop(1)
	return int(sandbox.Truncate(size))
}

func structSize(l *lua.LState) int {
	total := 0
	for f := newLayout(l); f.next(); total += f.padding(total) + f.size {
		if f.kind == 's' {
			return sandbox.ArgError(l, 1, "option 's' has no fixed size")
		}
		if f.kind == 'c' && f.size == 0 {
			return sandbox.ArgError(l, 1, "option 'c0' has no fixed size")
		}
	}
	return sandbox.Return(l, sandbox.Int(total))
}
