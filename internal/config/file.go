package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	maxFileSize     = 4 * mib
	maxIncludeDepth = 16
)

// readFile returns the directives of the file at path and of those it includes.
func readFile(path string, depth int) ([]directive, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration file: %w", err)
	}
	defer func() { _ = f.Close() }()
	return readDirectives(f, path, depth)
}

func readDirectives(r io.Reader, path string, depth int) ([]directive, error) {
	content, err := readText(r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var all []directive
	for i, line := range strings.Split(content, "\n") {
		// Joining files leaves byte-order marks, and DOS a Ctrl-Z, between lines.
		line = strings.TrimFunc(line, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' || r == '\x1a' })
		if line == "" || line[0] == '#' {
			continue
		}
		where := fmt.Sprintf("%s:%d", path, i+1)
		fields, err := splitLine(line)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", where, err)
		}
		found, err := expand(directive{name: strings.ToLower(fields[0]), args: fields[1:], where: where, inFile: true}, depth)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// expand replaces an include by what it includes, and returns any other
// directive as it is.
func expand(d directive, depth int) ([]directive, error) {
	switch {
	case d.name != "include":
		return []directive{d}, nil
	case len(d.args) != 1:
		return nil, fmt.Errorf("%s: include takes one path", d.where)
	case depth == maxIncludeDepth:
		return nil, fmt.Errorf("%s: includes nest more than %d deep; does a file include itself?", d.where, maxIncludeDepth)
	}
	paths := d.args
	if strings.ContainsAny(paths[0], "*?[") {
		var err error
		if paths, err = filepath.Glob(paths[0]); err != nil {
			return nil, fmt.Errorf("%s: %w", d.where, err)
		}
	}
	var all []directive
	for _, path := range paths {
		found, err := readFile(path, depth+1)
		if errors.As(err, new(*os.PathError)) {
			return nil, fmt.Errorf("%s: %w", d.where, err)
		} else if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// readText decodes a file and gives it Unix line ends. Text that is not UTF-16
// or UTF-32 keeps its bytes, so that a password in any code page is what
// Redis would have read.
func readText(r io.Reader) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(r, maxFileSize+1))
	if err != nil {
		return "", err
	}
	if len(raw) > maxFileSize {
		return "", fmt.Errorf("larger than %d MB, so not a configuration file", maxFileSize/mib)
	}
	if wide := wideEncoding(raw); wide != nil {
		if raw, err = wide.NewDecoder().Bytes(raw); err != nil {
			return "", err
		}
	}
	if bytes.IndexByte(raw, 0) >= 0 {
		return "", errors.New("holds NUL bytes, so it is not a text file")
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(raw)), nil
}

// wideEncoding goes by the byte-order mark or, since a file starts with an
// ASCII character, by where the zero bytes of that character lie.
func wideEncoding(raw []byte) encoding.Encoding {
	starts := func(at int, s string) bool { return len(raw) > at && bytes.HasPrefix(raw[at:], []byte(s)) }
	switch {
	case starts(0, "\xff\xfe\x00\x00"), starts(1, "\x00\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts(0, "\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts(0, "\xff\xfe"), starts(1, "\x00"):
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case starts(0, "\xfe\xff"), starts(0, "\x00"):
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}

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
