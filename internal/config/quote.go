package config

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// blanks includes the no-break space, which comes with text pasted from the web.
const blanks = " \t\v\f\u00a0"

// splitLine splits a line that is not blank into words, with Redis's quoting.
func splitLine(line string) ([]string, error) {
	var fields []string
	for line != "" {
		end := strings.IndexAny(line, blanks+`"'`)
		if end < 0 {
			end = len(line)
		}
		word, rest := line[:end], line[end:]
		if rest != "" && (rest[0] == '"' || rest[0] == '\'') {
			quoted, after, err := unquote(rest)
			if err != nil {
				return nil, err
			}
			word, rest = word+quoted, after
		} else if strings.HasPrefix(word, "“") || strings.HasPrefix(word, "‘") {
			return nil, errors.New(`a value starts with a typographic quote; use a straight one (")`)
		}
		fields = append(fields, word)
		if line = strings.TrimLeft(rest, blanks); line != "" && line == rest {
			return nil, errors.New("a closing quote must be followed by a space")
		}
	}
	return fields, nil
}

var escapes = map[byte]byte{'n': '\n', 'r': '\r', 't': '\t', 'b': '\b', 'a': '\a'}

// unquote reads the quoted text that s starts with.
func unquote(s string) (word, rest string, err error) {
	var out []byte
	for i := 1; i < len(s); i++ {
		b := s[i]
		switch {
		case b == s[0]:
			return string(out), s[i+1:], nil
		case b != '\\' || i+1 == len(s):
		case s[0] == '"':
			i++
			b = s[i]
			if escaped, ok := escapes[b]; ok {
				b = escaped
			} else if b == 'x' && i+2 < len(s) {
				if n, err := strconv.ParseUint(s[i+1:i+3], 16, 8); err == nil {
					b, i = byte(n), i+2
				}
			}
		case s[i+1] == '\'':
			b, i = '\'', i+1
		}
		out = append(out, b)
	}
	return "", "", errors.New("unbalanced quotes")
}

// quote writes s as one word that splitLine reads back.
func quote(s string) string {
	special := func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"'\`, r) }
	if s != "" && !strings.ContainsFunc(s, special) {
		return s
	}
	out := []byte{'"'}
	for _, b := range []byte(s) {
		switch {
		case b == '"' || b == '\\':
			out = append(out, '\\', b)
		case b < ' ' || b > '~':
			out = fmt.Appendf(out, `\x%02x`, b)
		default:
			out = append(out, b)
		}
	}
	return string(append(out, '"'))
}
