package resp

import (
	"bytes"
	"encoding/hex"
	"strings"
)

const errQuotes = protocolError("unbalanced quotes in request")

// parseInline reads a request typed as one line of words, with shell-like quotes.
func parseInline(in []byte, args [][]byte) ([][]byte, int, error) {
	end := bytes.IndexByte(in[:min(len(in), maxLine+2)], '\n')
	if end < 0 {
		if len(in) > maxLine+1 || len(in) > maxLine && in[maxLine] != '\r' {
			return args, 0, protocolError("too big inline request")
		}
		return args, 0, nil
	}
	line := bytes.TrimSuffix(in[:end], []byte("\r"))
	if len(line) > maxLine {
		return args, 0, protocolError("too big inline request")
	}
	for {
		line = bytes.TrimLeft(line, spaces)
		if len(line) == 0 {
			return args, end + 1, nil
		}
		n := bytes.IndexAny(line, " \t\r\"'")
		if n < 0 {
			n = len(line)
		}
		word := line[:n:n]
		if line = line[n:]; len(line) > 0 && (line[0] == '"' || line[0] == '\'') {
			var ok bool
			if word, line, ok = unquote(word, line); !ok {
				return args[:0], 0, errQuotes
			}
		}
		args = append(args, word)
	}
}

const spaces = " \t\r\v\f"

// unquote appends the quoted text at the start of s to word, which has no spare
// capacity: the input must stay as it is, since it may be parsed again.
func unquote(word, s []byte) (text, rest []byte, ok bool) {
	quote := s[0]
	for i := 1; i < len(s); i++ {
		c := s[i]
		switch {
		case c == quote:
			rest = s[i+1:]
			return word, rest, len(rest) == 0 || strings.IndexByte(spaces, rest[0]) >= 0
		case c != '\\' || i+1 == len(s):
		case quote == '"':
			var n int
			c, n = unescape(s[i+1:])
			i += n
		case s[i+1] == '\'':
			c = '\''
			i++
		}
		word = append(word, c)
	}
	return nil, nil, false
}

// unescape reads what follows a backslash, and returns how many bytes it took.
func unescape(s []byte) (byte, int) {
	if s[0] == 'x' && len(s) >= 3 {
		var b [1]byte
		if _, err := hex.Decode(b[:], s[1:3]); err == nil {
			return b[0], 3
		}
	}
	if i := strings.IndexByte("nrtba", s[0]); i >= 0 {
		return "\n\r\t\b\a"[i], 1
	}
	return s[0], 1
}
