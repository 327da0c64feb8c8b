package codec

import (
	"math"

	lua "github.com/yuin/gopher-lua"

	"quern/internal/script/sandbox"
)

// maxPrealloc bounds the memory that an announced length reserves.
const maxPrealloc = 256

type unpacker struct {
	m    *sandbox.Machine
	l    *lua.LState
	rest string
}

// unpack returns up to limit values from offset, after the offset that follows
// them (-1 at the end). With neither limit nor offset it returns just the values.
func unpack(m *sandbox.Machine, l *lua.LState, limit, offset int) int {
	input := sandbox.StringArg(l, 1)
	if offset < 0 || limit < 0 {
		return sandbox.Raise(l, "Invalid request to unpack with offset of %d and limit of %d.", offset, limit)
	}
	if offset > len(input) {
		return sandbox.Raise(l, "Start offset %d greater than input length %d.", offset, len(input))
	}
	all := limit == 0 && offset == 0
	u := unpacker{m, l, input[offset:]}
	l.SetTop(0)
	for u.rest != "" && (all || l.GetTop() < limit) {
		if !sandbox.HasRoom(l, 2) {
			return sandbox.Raise(l, "stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)")
		}
		l.Push(u.value(0))
	}
	if !all {
		if offset = len(input) - len(u.rest); u.rest == "" {
			offset = -1
		}
		l.Insert(sandbox.Int(offset), 1)
	}
	return l.GetTop()
}

func (u *unpacker) take(n uint64) (s string) {
	if n > uint64(len(u.rest)) {
		sandbox.Raise(u.l, "Missing bytes in input.")
	}
	s, u.rest = u.rest[:n], u.rest[n:]
	return s
}

func (u *unpacker) unsigned(size uint64) (n uint64) {
	for _, c := range []byte(u.take(size)) {
		n = n<<8 | uint64(c)
	}
	return n
}

func (u *unpacker) value(depth int) lua.LValue {
	u.m.Step(u.l, 0)
	if depth > maxDepth {
		sandbox.Raise(u.l, "stack overflow (the input is nested too deeply)")
	}
	switch form := u.unsigned(1); {
	case form < fixMap || form >= fixMinus:
		return sandbox.Int(int(int8(form)))
	case form < fixArray:
		return u.fields(form-fixMap, depth)
	case form < fixString:
		return u.items(form-fixArray, depth)
	case form < nilForm:
		return lua.LString(u.take(form - fixString))
	case form >= map16:
		return u.fields(u.unsigned(2<<(form-map16)), depth)
	case form >= array16:
		return u.items(u.unsigned(2<<(form-array16)), depth)
	case form >= string8:
		return lua.LString(u.take(u.unsigned(1 << (form - string8))))
	default:
		return u.scalar(form)
	}
}

func (u *unpacker) scalar(form uint64) lua.LValue {
	switch form {
	case nilForm:
		return lua.LNil
	case falseForm, trueForm:
		return lua.LBool(form == trueForm)
	case float32Of:
		return lua.LNumber(math.Float32frombits(uint32(u.unsigned(4))))
	case float64Of:
		return lua.LNumber(math.Float64frombits(u.unsigned(8)))
	case uint8Of, uint8Of + 1, uint8Of + 2, uint8Of + 3:
		return lua.LNumber(u.unsigned(1 << (form - uint8Of)))
	case int8Of, int8Of + 1, int8Of + 2, int8Of + 3:
		size := uint64(1) << (form - int8Of)
		return lua.LNumber(signExtend(u.unsigned(size), int(size)))
	}
	sandbox.Raise(u.l, "Bad data format in input.")
	return nil
}

func signExtend(n uint64, size int) int64 {
	unused := 64 - 8*min(size, 8)
	return int64(n<<unused) >> unused
}

func (u *unpacker) items(count uint64, depth int) lua.LValue {
	t := sandbox.NewTable(int(min(count, maxPrealloc)), 0)
	for i := range int(count) {
		t.RawSetInt(i+1, u.value(depth+1))
	}
	return t
}

func (u *unpacker) fields(count uint64, depth int) lua.LValue {
	t := sandbox.NewTable(0, int(min(count, maxPrealloc)))
	for range count {
		u.l.RawSet(t, u.value(depth+1), u.value(depth+1))
	}
	return t
}
