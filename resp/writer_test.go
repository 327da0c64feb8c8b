package resp

import (
	"math"
	"strconv"
	"testing"
)

func TestRepliesAreSpelledForEachProtocol(t *testing.T) {
	for _, c := range []struct {
		write        func(*Writer)
		resp2, resp3 string
	}{
		{func(w *Writer) { w.Error("ERR a\r\n+b") }, "-ERR a  +b\r\n", "-ERR a  +b\r\n"},
		{func(w *Writer) { w.Int(-7); w.Int(42); w.Int(905) }, ":-7\r\n:42\r\n:905\r\n", ":-7\r\n:42\r\n:905\r\n"},
		{func(w *Writer) { w.Null(); w.NullArray() }, "$-1\r\n*-1\r\n", "_\r\n_\r\n"},
		{func(w *Writer) { w.Map(2); w.Set(1); w.Push(3) }, "*4\r\n*1\r\n*3\r\n", "%2\r\n~1\r\n>3\r\n"},
		{func(w *Writer) { w.Text("hi") }, "$2\r\nhi\r\n", "=6\r\ntxt:hi\r\n"},
		{func(w *Writer) { w.Double(0.1) }, "$19\r\n0.10000000000000001\r\n", ",0.10000000000000001\r\n"},
		{func(w *Writer) { w.Double(1.5); w.Double(1e20) }, "$3\r\n1.5\r\n$5\r\n1e+20\r\n", ",1.5\r\n,1e+20\r\n"},
		{func(w *Writer) { w.Double(math.Inf(-1)) }, "$4\r\n-inf\r\n", ",-inf\r\n"},
	} {
		for resp3, want := range map[bool]string{false: c.resp2, true: c.resp3} {
			w := Writer{RESP3: resp3}
			if c.write(&w); string(w.Buf) != want {
				t.Errorf("got %q, want %q", w.Buf, want)
			}
		}
	}
}

func TestEveryIntegerIsSpelledInDecimal(t *testing.T) {
	var w Writer
	for n := -10; n < 1_100_000; n++ {
		w.Buf = w.Buf[:0]
		if w.Int(n); string(w.Buf) != ":"+strconv.Itoa(n)+"\r\n" {
			t.Fatalf("%d is spelled %q", n, w.Buf)
		}
	}
}
