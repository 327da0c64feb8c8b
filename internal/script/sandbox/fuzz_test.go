package sandbox

import (
	"errors"
	"testing"

	lua "github.com/yuin/gopher-lua"
)

// fuzz runs source on two strings, a and b. It may run out of time or memory, but must not panic or raise an error.
func fuzz(f *testing.F, source string) {
	patience := 0
	m := New(func() error {
		if patience--; patience < 0 {
			return errors.New("too slow")
		}
		return nil
	})
	chunk, err := m.Compile(source, "test")
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, a, b string) {
		patience = 200
		m.SetGlobal("a", lua.LString(a))
		m.SetGlobal("b", lua.LString(b))
		_, failure := m.Run(chunk, testMemory)
		if failure == nil {
			return
		}
		if crash, ok := errors.AsType[*PanicError](failure.Fatal); ok {
			t.Fatalf("%s\n%s", crash.Reason, crash.Stack)
		} else if failure.Fatal == nil {
			t.Fatal(failure.Value)
		}
	})
}

func FuzzPatternsAndFormatsAgree(f *testing.F) {
	f.Add("f(a) = 12", "^(%a+)%b()%s*[=%-]-()%f[%d](.*)%1?$")
	f.Add("12", "%-5.2s %q %#x %5.1f %c")
	f.Add("0x1p-2", "[^%]a-f]*%z?(%w-)%.")
	fuzz(f, `pcall(a.find, a, b, -2) pcall(a.gsub, a, b, b) pcall(b.format, b, a, a, a, a, a)
		pcall(function() for _ in a:gmatch(b) do end end)
		pcall(tonumber, a, #b)

		local ok, same, count = pcall(a.gsub, a, b, "%0")
		if ok then
			assert(same == a, "replacing each match by itself changes the text")
			local found, from = pcall(a.find, a, b)
			assert(not found or not from == (count == 0) or not b:find("[%^%$%*%+%?%.%(%[%%%-]"), "find and gsub disagree")
		end
		local found, from = pcall(a.find, a, (b:gsub("%p", "%%%0"):gsub("%z", "%%z")))
		assert(not found or from == a:find(b, 1, true), "an escaped pattern is not plain text")
		assert(loadstring(("return %q"):format(a))() == a, "%q is not read back")`)
}

func FuzzSourceNeverPanics(f *testing.F) {
	for _, source := range []string{
		`local a, b = ..., {1, x = 2}; for k, v in pairs(b) do a, b[k] = a .. #b, v or a end return a`,
		`local function f(n, ...) if n < 1 then return ... elseif n % 2 == 0 then return f(n - 1, n, ...) end return (f(n - 1)) end return f(4)`,
		`local t = {} for i = 9, 1, -2 do t[#t + 1] = -i ^ 2 / 3 end table.sort(t, function(x, y) return x > y end) return table.concat(t, ...)`,
		`local t = {3, 4, [5] = 1} table.insert(t, 2, ...) table.remove(t, 1) return unpack(t, 1, table.maxn(t)), select(-1, next(t))`,
		`local c = coroutine.wrap(function(x) while x do x = coroutine.yield(x, 1) end end) c(1) return pcall(c), coroutine.resume(coroutine.create(error))`,
		`local t = setmetatable({}, {__index = rawget, __call = type, __concat = rawequal, __lt = assert}) return t.x, t(), t .. 1, t < t`,
		`local i = 0 repeat local j = i; i = i + 1; if not j and i ~= 2 then break end until j >= 3 return xpcall(error, tostring) --[[ c ]]`,
		`local s = ... return s:rep(3):sub(-2, 9):upper():byte(1, 2), string.char(65), [==[x]==], "\65\n", 0x1F, 1e3, math.fmod(5, 2), math.random(2)`,
	} {
		f.Add(source, "x")
	}
	fuzz(f, `pcall(loadstring(a) or type, b)`)
}
