package resp

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// feed gives the parser its input in pieces, each time in a new buffer.
func feed(p Parser, input []byte, piece func() int) (requests []string, err error) {
	var pending []byte
	for len(input) > 0 {
		n := min(piece(), len(input))
		pending, input = slices.Concat(pending, input[:n]), input[n:]
		for {
			args, used, err := p.Parse(pending, nil)
			if err != nil {
				return requests, err
			}
			if used == 0 {
				break
			}
			if len(args) > 0 {
				requests = append(requests, fmt.Sprintf("%q", args))
			}
			pending = pending[used:]
		}
	}
	return requests, nil
}

func whole() int    { return math.MaxInt }
func bytewise() int { return 1 }

func TestRequestsParseTheSameHoweverTheyAreSplit(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var w Writer
		var want []string
		for range 20 {
			args := make([][]byte, 1+rng.IntN(12))
			w.Array(len(args))
			for i := range args {
				args[i] = make([]byte, rng.IntN(1<<rng.IntN(9)))
				for j := range args[i] {
					args[i][j] = "\r\n$*0a\x00"[rng.IntN(7)]
				}
				w.Bulk(args[i])
			}
			want = append(want, fmt.Sprintf("%q", args))
			if rng.IntN(4) == 0 {
				w.Buf = append(w.Buf, "\r\n*0\r\n*-1\r\nping 'a b'\n"...)
				want = append(want, `["ping" "a b"]`)
			}
		}
		got, err := feed(Parser{}, w.Buf, func() int { return 1 + rng.IntN(1<<rng.IntN(8)) })
		if err != nil || !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, %v; want %v", seed, got, err, want)
		}
	}
}

func TestInlineQuoting(t *testing.T) {
	for line, want := range map[string]string{
		` set  a	b `:          `["set" "a" "b"]`,
		`a "x\x41\n\"\q" ''`:  `["a" "xA\n\"q" ""]`,
		`a 'it\'s \n' b"c d"`: `["a" "it's \\n" "bc d"]`,
		`"\xZZ"`:              `["xZZ"]`,
	} {
		input := []byte(line + "\r\n")
		got, err := feed(Parser{}, input, whole)
		if err != nil || len(got) != 1 || got[0] != want {
			t.Errorf("%s: got %v, %v; want %s", line, got, err, want)
		}
	}
}

func TestBrokenFramingNamesItsCause(t *testing.T) {
	long := strings.Repeat("1", maxLine+2)
	for _, c := range []struct {
		parser      Parser
		input, want string
	}{
		{Parser{}, "*x\r\n", "invalid multibulk length"},
		{Parser{}, "*01\r\n", "invalid multibulk length"},
		{Parser{}, "*3000000000\r\n", "invalid multibulk length"},
		{Parser{}, "*1\r\n:1\r\n", "expected '$', got ':'"},
		{Parser{}, "*1\r\n$-1\r\n", "invalid bulk length"},
		{Parser{}, "*1\r\n$536870913\r\n", "invalid bulk length"},
		{Parser{}, "*1\r\n$18446744073709551617\r\n", "invalid bulk length"},
		{Parser{MaxBulk: 2}, "*1\r\n$3\r\nabc\r\n", "invalid bulk length: above proto-max-bulk-len (2 bytes)"},
		{Parser{}, "*1\r\n$1\r\nabc\r\n", "bulk string does not end with CRLF"},
		{Parser{}, "*" + long, "too big mbulk count string"},
		{Parser{}, "*1\r\n$" + long, "too big bulk count string"},
		{Parser{}, long, "too big inline request"},
		{Parser{}, long + "\n", "too big inline request"},
		{Parser{}, "a \"b\n", "unbalanced quotes in request"},
		{Parser{}, "a \"b\"c\n", "unbalanced quotes in request"},
		{Parser{Guest: true}, "*11\r\n", "unauthenticated multibulk length"},
		{Parser{Guest: true}, "*1\r\n$16385\r\n", "unauthenticated bulk length"},
	} {
		for _, piece := range []func() int{whole, func() int { return 1 + len(c.input)/64 }} {
			if _, err := feed(c.parser, []byte(c.input), piece); err != protocolError(c.want) { //nolint:errorlint // never wrapped
				t.Errorf("%.20q: got %v, want %s", c.input, err, c.want)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("*2\r\n$4\r\nECHO\r\n$0\r\n\r\nping \"a\\x00\"\r\n"))
	f.Fuzz(func(t *testing.T, input []byte) {
		a, errA := feed(Parser{}, input, whole)
		b, errB := feed(Parser{}, input, bytewise)
		if !slices.Equal(a, b) || fmt.Sprint(errA) != fmt.Sprint(errB) {
			t.Fatalf("whole: %v, %v; split: %v, %v", a, errA, b, errB)
		}
	})
}

func TestParseIntAcceptsOnlyCanonicalIntegers(t *testing.T) {
	for _, s := range []string{
		"0", "-1", "9223372036854775807", "-9223372036854775808", "9223372036854775808",
		"-9223372036854775809", "", "-", "-0", "+1", "01", " 1", "1 ", "1.0", "99999999999999999999",
	} {
		want, err := strconv.ParseInt(s, 10, 64)
		canonical := err == nil && strconv.FormatInt(want, 10) == s
		if got, ok := ParseInt([]byte(s)); ok != canonical || ok && got != want {
			t.Errorf("%q: got %d, %v", s, got, ok)
		}
	}
}

func BenchmarkParse(b *testing.B) {
	var w Writer
	w.Array(3)
	w.BulkString("LPUSH")
	w.BulkString("queue")
	w.Bulk(bytes.Repeat([]byte("x"), 100))
	var p Parser
	var args [][]byte
	for b.Loop() {
		args, _, _ = p.Parse(w.Buf, args)
	}
}
