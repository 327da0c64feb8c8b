package command

import (
	"slices"
	"testing"

	"quern/resp"
)

func TestShapesAreSpelledForEachProtocol(t *testing.T) {
	pieces := slices.Values([][]byte{[]byte("ab"), []byte("c")})
	for _, c := range []struct {
		write        func(*reply)
		resp2, resp3 string
	}{
		{func(r *reply) { r.Pairs(1); r.Pair() }, "*2\r\n", "*1\r\n*2\r\n"},
		{func(r *reply) { r.Keyed(1); r.Key("k") }, "*1\r\n*2\r\n$1\r\nk\r\n", "%1\r\n$1\r\nk\r\n"},
		{func(r *reply) { r.OK(); r.Bit(true); r.ArrayAt(5, 1) }, "+OK\r\n*1\r\n:1\r\n", "+OK\r\n*1\r\n:1\r\n"},
		{func(r *reply) { r.BulkPieces(3, pieces) }, "$3\r\nabc\r\n", "$3\r\nabc\r\n"},
	} {
		for resp3, want := range map[bool]string{false: c.resp2, true: c.resp3} {
			r := reply{resp.Writer{RESP3: resp3}}
			if c.write(&r); string(r.Buf) != want {
				t.Errorf("got %q, want %q", r.Buf, want)
			}
		}
	}
}
