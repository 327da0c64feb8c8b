package codec

import (
	"fmt"
	"math"
	"math/bits"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/sandbox"
)

func openBit(m *sandbox.Machine) {
	m.Library("bit", sandbox.Functions{
		"tobit":   unary(func(x uint32) uint32 { return x }),
		"bnot":    unary(func(x uint32) uint32 { return ^x }),
		"bswap":   unary(bits.ReverseBytes32),
		"band":    fold(func(a, b uint32) uint32 { return a & b }),
		"bor":     fold(func(a, b uint32) uint32 { return a | b }),
		"bxor":    fold(func(a, b uint32) uint32 { return a ^ b }),
		"lshift":  shift(func(x uint32, n int) uint32 { return x << n }),
		"rshift":  shift(func(x uint32, n int) uint32 { return x >> n }),
		"arshift": shift(func(x uint32, n int) uint32 { return uint32(int32(x) >> n) }),
		"rol":     shift(bits.RotateLeft32),
		"ror":     shift(func(x uint32, n int) uint32 { return bits.RotateLeft32(x, -n) }),
		"tohex":   tohex,
	})
}

// word returns argument n modulo 2^32. Adding 1.5 * 2^52 rounds a number and
// leaves it in the low bits of the sum.
func word(l *lua.LState, n int) uint32 {
	return uint32(math.Float64bits(sandbox.NumberArg(l, n) + 0x1.8p52))
}

func returnWord(l *lua.LState, x uint32) int { return sandbox.Return(l, sandbox.Int(int(int32(x)))) }

func unary(f func(uint32) uint32) lua.LGFunction {
	return func(l *lua.LState) int { return returnWord(l, f(word(l, 1))) }
}

func fold(f func(a, b uint32) uint32) lua.LGFunction {
	return func(l *lua.LState) int {
		x := word(l, 1)
		for n := 2; n <= l.GetTop(); n++ {
			x = f(x, word(l, n))
		}
		return returnWord(l, x)
	}
}

func shift(f func(x uint32, n int) uint32) lua.LGFunction {
	return func(l *lua.LState) int { return returnWord(l, f(word(l, 1), int(word(l, 2)&31))) }
}

func tohex(l *lua.LState) int {
	hex, digits := fmt.Sprintf("%08x", word(l, 1)), 8
	if l.GetTop() > 1 {
		digits = int(int32(word(l, 2)))
	}
	if digits < 0 {
		hex, digits = strings.ToUpper(hex), -digits
	}
	return sandbox.Return(l, lua.LString(hex[8-min(digits, 8):]))
}
