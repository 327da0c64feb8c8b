package sandbox

import (
	"math"
	"math/rand/v2"

	lua "github.com/yuin/gopher-lua"
)

func (m *Machine) openMath() {
	random := rand48(rand.Uint64()) //nolint:gosec // math.random promises no secrecy
	functions := Functions{
		"random": random.random, "randomseed": random.seed,
		"max": extreme(func(a, b float64) bool { return a > b }),
		"min": extreme(func(a, b float64) bool { return a < b }),
		"ldexp": func(l *lua.LState) int {
			return Return(l, lua.LNumber(math.Ldexp(NumberArg(l, 1), IntArg(l, 2))))
		},
		"frexp": func(l *lua.LState) int {
			fraction, exponent := math.Frexp(NumberArg(l, 1))
			return Return(l, lua.LNumber(fraction)) + Return(l, Int(exponent))
		},
		"modf": func(l *lua.LState) int {
			whole, fraction := math.Modf(NumberArg(l, 1))
			if math.IsInf(whole, 0) {
				fraction = math.Copysign(0, whole)
			}
			return Return(l, lua.LNumber(whole)) + Return(l, lua.LNumber(fraction))
		},
	}
	for name, f := range map[string]func(float64) float64{
		"abs": math.Abs, "ceil": math.Ceil, "floor": math.Floor, "sqrt": math.Sqrt,
		"exp": math.Exp, "log": math.Log, "log10": log10,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
		"deg": func(x float64) float64 { return x / (math.Pi / 180) },
		"rad": func(x float64) float64 { return x * (math.Pi / 180) },
	} {
		functions[name] = func(l *lua.LState) int { return Return(l, lua.LNumber(f(NumberArg(l, 1)))) }
	}
	for name, f := range map[string]func(a, b float64) float64{
		"atan2": math.Atan2, "fmod": math.Mod, "mod": math.Mod, "pow": math.Pow,
	} {
		functions[name] = func(l *lua.LState) int { return Return(l, lua.LNumber(f(NumberArg(l, 1), NumberArg(l, 2)))) }
	}
	library := m.Library("math", functions)
	library.RawSetString("pi", lua.LNumber(math.Pi))
	library.RawSetString("huge", lua.LNumber(math.Inf(1)))
}

// log10 is exact for powers of ten, as C's is and Go's is not. Scripts count digits with it.
func log10(x float64) float64 {
	y := math.Log10(x)
	if whole := math.Round(y); finite(y) && math.Pow10(int(whole)) == x {
		return whole
	}
	return y
}

func extreme(beats func(a, b float64) bool) lua.LGFunction {
	return func(l *lua.LState) int {
		best := NumberArg(l, 1)
		for n := 2; n <= l.GetTop(); n++ {
			if f := NumberArg(l, n); beats(f, best) {
				best = f
			}
		}
		return Return(l, lua.LNumber(best))
	}
}

// rand48 is POSIX's lrand48, so that a seed gives the numbers that it gives in Redis.
type rand48 uint64

func (r *rand48) seed(l *lua.LState) int {
	*r = rand48(uint32(IntArg(l, 1)))<<16 | 0x330e
	return 0
}

func (r *rand48) random(l *lua.LState) int {
	*r = (*r*0x5deece66d + 0xb) & (1<<48 - 1)
	fraction := float64(*r>>17%math.MaxInt32) / math.MaxInt32
	count, low := l.GetTop(), 1
	switch {
	case count == 0:
		return Return(l, lua.LNumber(fraction))
	case count == 2:
		low = IntArg(l, 1)
	case count > 2:
		return Raise(l, "wrong number of arguments")
	}
	high := IntArg(l, count)
	if low > high {
		return ArgError(l, count, "interval is empty")
	}
	return Return(l, Int(low+int(fraction*float64(high-low+1))))
}
