package transcript

import (
	"net"
	"slices"
	"testing"

	"quern/internal/client"
)

func decode(t *testing.T, wire string) client.Reply {
	t.Helper()
	near, far := net.Pipe()
	defer near.Close()
	go func() { _, _ = far.Write([]byte(wire)) }()
	r, err := client.New(near).Receive()
	if err != nil {
		t.Fatalf("%q: %v", wire, err)
	}
	return r
}

func TestAPatternMatchesItsReplyAndNotANearMiss(t *testing.T) {
	for _, tc := range []struct{ pattern, reply, miss string }{
		{`:1`, ":1\r\n", "$1\r\n1\r\n"},
		{`:-2..5`, ":5\r\n", ":6\r\n"},
		{`+OK`, "+OK\r\n", "+OKAY\r\n"},
		{`-ERR a, b...`, "-ERR a, bc\r\n", "+ERR a, bc\r\n"},
		{`"a\x00"*2`, "$4\r\na\x00a\x00\r\n", "$2\r\na\x00\r\n"},
		{`nil`, "$-1\r\n", "*-1\r\n"},
		{`nil-array`, "*-1\r\n", "*0\r\n"},
		{`null`, "_\r\n", "$-1\r\n"},
		{`[,1.5, #t]`, "*2\r\n,1.5\r\n#t\r\n", "*2\r\n#t\r\n,1.5\r\n"},
		{`[:1]`, "*1\r\n:1\r\n", "*2\r\n:1\r\n:2\r\n"},
		{`[*, :2, ...]`, "*3\r\n_\r\n:2\r\n:3\r\n", "*1\r\n_\r\n"},
		{`unordered [:1, :1, :2]`, "*3\r\n:2\r\n:1\r\n:1\r\n", "*3\r\n:2\r\n:2\r\n:1\r\n"},
		{`pairs [:1, :2, :3, :4]`, "*4\r\n:3\r\n:4\r\n:1\r\n:2\r\n", "*4\r\n:3\r\n:2\r\n:1\r\n:4\r\n"},
		{`{+k: :1, ...}`, "%2\r\n+j\r\n:2\r\n+k\r\n:1\r\n", "%2\r\n+j\r\n:1\r\n+k\r\n:2\r\n"},
		{`~[:1]`, "~1\r\n:1\r\n", ">1\r\n:1\r\n"},
		{`/^a+$/`, "=6\r\ntxt:aa\r\n", "+ab\r\n"},
		{`[?x, $x]`, "*2\r\n:7\r\n:7\r\n", "*2\r\n:7\r\n:8\r\n"},
	} {
		s := scanner{rest: tc.pattern, captured: map[string]string{}}
		p := s.reply()
		if s.err != nil || !p.matches(decode(t, tc.reply)) || p.matches(decode(t, tc.miss)) {
			t.Errorf("%s should match %q and not %q (error %v)", tc.pattern, tc.reply, tc.miss, s.err)
		}
	}
}

func TestAMalformedPatternIsAnError(t *testing.T) {
	for _, pattern := range []string{``, `OK`, `:x`, `"open`, `[:1`, `[:1] :2`, `{:1}`, `/(/`, `"a"*x`} {
		s := scanner{rest: pattern}
		if s.reply(); s.err == nil {
			t.Errorf("%s was accepted", pattern)
		}
	}
}

func TestCommandsAreSplitAndUnquoted(t *testing.T) {
	got, err := Commands(`SET 'a ; b' "\x00"*2 "" ; GET $k`)
	if want := [][]string{{"SET", "a ; b", "\x00\x00", ""}, {"GET", "$k"}}; err != nil || !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %q (error %v), want %q", got, err, want)
	}
}
