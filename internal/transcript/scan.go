package transcript

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// scanner consumes the text of a line. It keeps its first error, and from then on is at the end.
type scanner struct {
	rest     string
	captured map[string]string
	err      error
}

func (s *scanner) fail(err error) {
	if s.err == nil {
		s.err = fmt.Errorf("%w at %.40q", err, s.rest)
	}
	s.rest = ""
}

// accept consumes prefix if it comes next.
func (s *scanner) accept(prefix string) (ok bool) {
	s.rest, ok = strings.CutPrefix(s.rest, prefix)
	return ok
}

func (s *scanner) expect(prefix string) {
	if !s.accept(prefix) {
		s.fail(fmt.Errorf("expected %q", prefix))
	}
}

func (s *scanner) skipSpaces() { s.rest = strings.TrimLeft(s.rest, " ") }

// until consumes the text before the first of the bytes in stops.
func (s *scanner) until(stops string) string {
	end := strings.IndexAny(s.rest, stops)
	if end < 0 {
		end = len(s.rest)
	}
	text := s.rest[:end]
	s.rest = s.rest[end:]
	return text
}

// quoted consumes a string in double quotes, with its repeat count if it has one.
func (s *scanner) quoted() string {
	literal, err := strconv.QuotedPrefix(s.rest)
	if err != nil {
		s.fail(errors.New("malformed string"))
		return ""
	}
	s.rest = s.rest[len(literal):]
	text, _ := strconv.Unquote(literal) // QuotedPrefix has checked it.
	if !s.accept("*") {
		return text
	}
	times, err := strconv.ParseUint(s.until(" ,]}"), 10, 30)
	if err != nil {
		s.fail(errors.New("malformed repeat count"))
	}
	return strings.Repeat(text, int(times))
}

// commands consumes commands joined by " ; ". If " => " follows, it returns the reply that the last must get.
func (s *scanner) commands() (commands [][]string, reply *pattern) {
	var args []string
	for s.skipSpaces(); s.rest != ""; s.skipSpaces() {
		switch {
		case s.accept("; "):
			commands, args = append(commands, args), nil
		case s.accept("=> "):
			p := s.reply()
			reply = &p
		default:
			args = append(args, s.argument())
		}
	}
	return append(commands, args), reply
}

func (s *scanner) argument() string {
	switch {
	case s.rest[0] == '"':
		return s.quoted()
	case s.accept("'"):
		text := s.until("'")
		s.expect("'")
		return text
	}
	word := s.until(" ")
	if name, ok := strings.CutPrefix(word, "$"); ok {
		if text, ok := s.captured[name]; ok {
			return text
		}
	}
	return word
}

// Commands splits a line such as `RPUSH q a "b c" ; LPOP q` into commands and their arguments.
func Commands(line string) ([][]string, error) {
	s := scanner{rest: line}
	commands, _ := s.commands()
	return commands, s.err
}

// unescape returns the bytes of a raw line.
func unescape(text string) ([]byte, error) {
	plain, err := strconv.Unquote(`"` + strings.ReplaceAll(text, `"`, `\x22`) + `"`)
	if err != nil {
		return nil, fmt.Errorf("malformed escape in %q", text)
	}
	return []byte(plain), nil
}
