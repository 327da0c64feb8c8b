package fuzz

import (
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"quern/internal/client"
)

var (
	decimal  = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$`)
	streamID = regexp.MustCompile(`^\+?(\d+)(?:-\+?(\d+))?$`)
)

// The same text is read as an integer, a score, a long double and a stream ID, beside Go's own parsers.
func FuzzNumbers(f *testing.F) {
	s, err := newStage(f).start(f, newDisk())
	if err != nil {
		f.Fatal(err)
	}
	f.Cleanup(s.close)
	c := s.connect()
	for _, text := range words("0 -9223372036854775808 +1.50e3 .5 0x1.8p1 -inf 1e4932 5e-324 1-1 18446744073709551615-+7 (1") {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if s.tb = t; len(text) > 6000 {
			t.Skip()
		}
		s.ask(c, "FLUSHALL")
		s.disk.checkpoint(s.keyspace)
		check := func(r client.Reply, want bool) {
			t.Helper()
			if !want {
				t.Fatalf("%q gave %.100v", text, r)
			}
		}

		n, err := strconv.ParseInt(text, 10, 64)
		r := s.ask(c, "INCRBY", "integer", text)
		check(r, (r.Kind == client.Int && r.Int == n) == (err == nil && strconv.FormatInt(n, 10) == text))

		want, err := strconv.ParseFloat(text, 64)
		plain := decimal.MatchString(text) && err == nil && want != 0
		r = s.ask(c, "ZINCRBY", "score", text, "a")
		score, err := strconv.ParseFloat(r.Text, 64)
		check(r, (r.Kind == client.Error || err == nil && !math.IsNaN(score)) && (!plain || score == want))

		r = s.ask(c, "INCRBYFLOAT", "long", text)
		long, _ := strconv.ParseFloat(r.Text, 64)
		check(r, r.Kind == client.Error || decimal.MatchString(r.Text))
		check(r, !plain || len(text) > 5000 || r.Kind == client.Bulk && math.Abs(long-want) <= 1e-17+1e-15*math.Abs(want))

		r = s.ask(c, "XADD", "stream", text, "a", "1")
		if id, ok := readStreamID(text); ok {
			check(r, r.Text == id)
		} else {
			check(r, r.Kind == client.Error || strings.HasSuffix(text, "*"))
		}
	})
}

func readStreamID(text string) (id string, ok bool) {
	match := streamID.FindStringSubmatch(text)
	if match == nil {
		return "", false
	}
	ms, _ := new(big.Int).SetString(match[1], 10)
	seq, _ := new(big.Int).SetString("0"+match[2], 10)
	id = ms.String() + "-" + seq.String()
	return id, ms.IsUint64() && seq.IsUint64() && id != "0-0"
}
