package wire

import (
	"bufio"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

// play runs read on replies that arrive through split, and returns the session's failure.
func play(t *testing.T, replies string, split func(io.Reader) io.Reader, read func(*Conn)) error {
	s := NewSession(t.Context(), "")
	read(&Conn{session: s, in: bufio.NewReaderSize(split(strings.NewReader(replies)), 64)})
	return s.Close()
}

func TestRightRepliesPassHoweverTheyAreSplit(t *testing.T) {
	long := strings.Repeat("x", 200)
	replies := "+OK\r\n:-12\r\n:5\r\n*-1\r\n*2\r\n$4\r\na\r\nb\r\n$0\r\n\r\n$200\r\n" + long + "\r\n" +
		"*6\r\n$5\r\nready\r\n:3\r\n$6\r\npolicy\r\n$-1\r\n$3\r\nage\r\n$1\r\n7\r\n"
	for _, split := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.HalfReader, iotest.DataErrReader} {
		err := play(t, replies, split, func(c *Conn) {
			c.WantStatus("OK")
			c.WantInt(-12)
			c.WantBetween(5, 5)
			c.WantArray(-1)
			c.WantArray(2)
			c.WantBulk([]byte("a\r\nb"))
			c.WantBulk(nil)
			c.WantBulk([]byte(long))
			fields := c.Map()
			fields.Want("ready", 3)
			fields.Want("age", 7)
		})
		if err != nil {
			t.Error(err)
		}
	}
}

func TestAWrongReplyFailsTheSessionAndIsNamed(t *testing.T) {
	one := func(c *Conn) { c.WantInt(1) }
	job := func(c *Conn) { c.WantBulk([]byte("job")) }
	for _, test := range []struct {
		reply string
		read  func(*Conn)
		want  string
	}{
		{":2\r\n", one, "got 2, want 1"},
		{"-OOM no room\r\n", one, "OOM no room"},
		{"$1\r\n1\r\n", one, "want an integer"},
		{":1x\r\n", one, "malformed"},
		{":\r\n", one, "malformed"},
		{":18446744073709551617\r\n", one, "malformed"},
		{":11\n", one, "want an integer"},
		{":1", one, "EOF"},
		{":0\r\n", func(c *Conn) { c.WantBetween(1, 9) }, "want 1 to 9"},
		{":10\r\n", func(c *Conn) { c.WantBetween(1, 9) }, "want 1 to 9"},
		{"$3\r\njog\r\n", job, `got "jog", want "job"`},
		{"$-1\r\n", job, "length -1"},
		{"$-1\r\n", func(c *Conn) { c.WantBulk(nil) }, "length -1"},
		{"$3\r\njobs\r\n", job, "runs past"},
		{"$3\r\njo", job, "EOF"},
		{"$999999999999\r\n", job, "length 999999999999"},
		{"+QUEUED\r\n", func(c *Conn) { c.WantStatus("OK") }, "QUEUED"},
		{"*-1\r\n", func(c *Conn) { c.WantArray(2) }, "array of -1"},
		{"*0\r\n", func(c *Conn) { c.Map().Want("inflight", 0) }, "inflight"},
		{":1\r\n:1\r\n", func(c *Conn) { one(c); c.Do("PING") }, "beyond the last reply"},
	} {
		if err := play(t, test.reply, iotest.HalfReader, test.read); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%q: got %v, want an error with %q", test.reply, err, test.want)
		}
	}
}
