package codec

import (
	"errors"
	"strings"
	"testing"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/sandbox"
)

// runner compiles source, and returns a function that runs it on two strings, a and b.
func runner(t testing.TB, source string) func(a, b string) *sandbox.Error {
	m := sandbox.New(func() error { return nil })
	Open(m)
	chunk, err := m.Compile(source, "test")
	if err != nil {
		t.Fatal(err)
	}
	return func(a, b string) *sandbox.Error {
		m.SetGlobal("a", lua.LString(a))
		m.SetGlobal("b", lua.LString(b))
		_, failure := m.Run(chunk, 16<<20)
		return failure
	}
}

func TestDeepDataIsAnErrorWhateverTheSettings(t *testing.T) {
	for source, want := range map[string]string{
		`cjson.decode_max_depth(2^31 - 1) cjson.decode(("["):rep(1e6))`:          "too many nested",
		`cjson.encode_max_depth(2^31 - 1) local t = {} t[1] = t cjson.encode(t)`: "excessive nesting",
		`cmsgpack.unpack(("\145"):rep(1e6))`:                                     "nested too deeply",
		`cmsgpack.unpack(("\1"):rep(1e4))`:                                       "too many return values",
	} {
		failure := runner(t, source)("", "")
		if failure == nil || !strings.Contains(failure.Value.String(), want) {
			t.Errorf("%s\nended with %v, want %q", source, failure, want)
		}
	}
}

func TestASmallTableCannotEncodeWithoutEnd(t *testing.T) {
	for _, encode := range []string{"cjson.encode", "cmsgpack.pack"} {
		source := `local t = ("x"):rep(1000) for i = 1, 15 do t = {t, t, t, t, t} end ` + encode + `(t)`
		if failure := runner(t, source)("", ""); failure == nil || !errors.Is(failure.Fatal, sandbox.ErrMemory) {
			t.Errorf("%s ended with %v", encode, failure)
		}
	}
}

func fuzz(f *testing.F, source string) {
	run := runner(f, source)
	f.Fuzz(func(t *testing.T, a, b string) {
		if failure := run(a, b); failure != nil {
			t.Fatal(failure.Value)
		}
	})
}

func FuzzJSONSurvivesARoundTrip(f *testing.F) {
	f.Add(`{"a":[1,-2.5e3,null,true],"b":"\u00e9\ud83d\ude00\n"}`, "\x00\"/\xff")
	f.Add(`[0x1f,-inf,{}]`, "")
	fuzz(f, `assert(cjson.decode(cjson.encode(b)) == b)
		local ok, text = pcall(function() return cjson.encode((cjson.decode(a))) end)
		if ok then
			local again, same = pcall(cjson.encode, cjson.decode(text)) -- rounding may reach infinity
			assert(not again or same == text, text)
		end`)
}

func FuzzMsgpackSurvivesARoundTrip(f *testing.F) {
	f.Add("\x82\xa1a\x93\x01\xd1\xff\x00\xcb\x3f\xb9\x99\x99\x99\x99\x99\x9a\xa1b\xc3", "text")
	f.Add("\xdd\xff\xff\xff\xff", "")
	fuzz(f, `assert(cmsgpack.unpack(cmsgpack.pack(b)) == b)
		local ok, value = pcall(cmsgpack.unpack, a)
		if ok then
			local packed = cmsgpack.pack(value)
			local read, again = pcall(cmsgpack.unpack, packed) -- a key that is too deep becomes nil
			assert(not read or #cmsgpack.pack(again) <= #packed)
		end`)
}

func FuzzStructAgreesOnSizes(f *testing.F) {
	f.Add(">!4 b I3 x d Bc0 s", "\x01\x00\x00\x01\x02\x03\x00\x00abcdefgh\x02xyz\x00")
	f.Add("<!2 h i9 f c3 L", "0123456789abcdefghijklmnopqrstuv")
	fuzz(f, `pcall(struct.pack, a, 1, -2, b, 4.5, b)
		local fixed, size = pcall(struct.size, a)
		local fields = {pcall(struct.unpack, a, b)}
		if fixed and #a < 1000 then
			assert(fields[1] == (size <= #b), "unpack needs another size")
			if fields[1] then
				assert(fields[#fields] == size + 1, "unpack reads another size")
				assert(#struct.pack(a, unpack(fields, 2)) == size, "pack writes another size")
			end
		end`)
}
