package codec

import (
	"math"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/sandbox"
)

// The first bytes of MessagePack's forms. Each wider form follows the one named.
const (
	fixMap    = 0x80
	fixArray  = 0x90
	fixString = 0xa0
	nilForm   = 0xc0
	falseForm = 0xc2
	trueForm  = 0xc3
	float32Of = 0xca
	float64Of = 0xcb
	uint8Of   = 0xcc
	int8Of    = 0xd0
	string8   = 0xd9
	array16   = 0xdc
	map16     = 0xde
	fixMinus  = 0xe0
)

// packDepth is where cmsgpack cuts nested tables off, which ends a cycle.
const packDepth = 16

func openMsgpack(m *sandbox.Machine) {
	library := m.Library("cmsgpack", sandbox.Functions{
		"pack":   func(l *lua.LState) int { return pack(m, l) },
		"unpack": func(l *lua.LState) int { return unpack(m, l, 0, 0) },
		"unpack_one": func(l *lua.LState) int {
			return unpack(m, l, 1, sandbox.OptionalInt(l, 2, 0))
		},
		"unpack_limit": func(l *lua.LState) int {
			return unpack(m, l, sandbox.IntArg(l, 2), sandbox.OptionalInt(l, 3, 0))
		},
	})
	library.RawSetString("_NAME", lua.LString("cmsgpack"))
	library.RawSetString("_VERSION", lua.LString("lua-cmsgpack 0.4.0"))
}

type packer struct{ sandbox.Buffer }

func pack(m *sandbox.Machine, l *lua.LState) int {
	if l.GetTop() == 0 {
		return sandbox.ArgError(l, 0, "MessagePack pack needs input.")
	}
	p := packer{m.Buffer(l)}
	for n := range l.GetTop() {
		p.value(l.Get(n+1), 0)
	}
	return sandbox.Return(l, p.Finish())
}

// put appends a form and a big-endian number of size bytes.
func (p *packer) put(form byte, n uint64, size int) {
	p.Reserve(1 + size)
	p.Bytes = append(p.Bytes, form)
	for size--; size >= 0; size-- {
		p.Bytes = append(p.Bytes, byte(n>>(8*size)))
	}
}

// putNarrowest appends n in the first form that holds so many bits. The form
// given takes size bytes, and each one after it twice as many.
func (p *packer) putNarrowest(form byte, size int, n, magnitude uint64) {
	for size < 8 && magnitude>>(8*size) != 0 {
		form, size = form+1, 2*size
	}
	p.put(form, n, size)
}

// header starts a string, array or map: in one byte if n is below fixLimit.
func (p *packer) header(n int, fix byte, fixLimit int, wide byte, size int) {
	if n < fixLimit {
		p.put(fix|byte(n), 0, 0)
	} else {
		p.putNarrowest(wide, size, uint64(n), uint64(n))
	}
}

func (p *packer) value(value lua.LValue, depth int) {
	form := byte(nilForm)
	switch value := value.(type) {
	case lua.LString:
		p.header(len(value), fixString, 32, string8, 1)
		p.Add(string(value))
		return
	case lua.LNumber:
		p.number(float64(value))
		return
	case *lua.LTable:
		if depth < packDepth {
			p.table(value, depth+1)
			return
		}
	case lua.LBool:
		if form = falseForm; value {
			form = trueForm
		}
	}
	p.put(form, 0, 0)
}

func (p *packer) number(f float64) {
	switch n := sandbox.Truncate(f); {
	case float64(n) != f && float64(float32(f)) == f:
		p.put(float32Of, uint64(math.Float32bits(float32(f))), 4)
	case float64(n) != f:
		p.put(float64Of, math.Float64bits(f), 8)
	case n >= -32 && n <= math.MaxInt8:
		p.put(byte(n), 0, 0)
	case n > 0:
		p.putNarrowest(uint8Of, 1, uint64(n), uint64(n))
	default:
		p.putNarrowest(int8Of, 1, uint64(n), uint64(^n)<<1)
	}
}

func (p *packer) table(t *lua.LTable, depth int) {
	if greatest, count, ok := sequence(t); ok && greatest == count {
		p.header(count, fixArray, 16, array16, 2)
		for i := range count {
			p.value(sandbox.At(t, i+1), depth)
		}
		return
	}
	count := 0
	t.ForEach(func(_, _ lua.LValue) { count++ })
	p.header(count, fixMap, 16, map16, 2)
	for key, value := t.Next(lua.LNil); key != lua.LNil; key, value = t.Next(key) {
		p.value(key, depth)
		p.value(value, depth)
	}
}
