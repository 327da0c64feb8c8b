package sandbox

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

const (
	maxCaptures     = 32
	maxPatternDepth = 5000
	longClass       = 64 // past this, to test one character is a step, or a scan might take hours
	noMatch         = -1

	stillOpen    = -1 // values of capture.end
	positionOnly = -2
)

type capture struct{ start, end int }

// matcher matches a Lua pattern by backtracking. It replaces gopher-lua's,
// which compiles the pattern at every call and can be neither stopped nor
// kept from overflowing the stack.
type matcher struct {
	m                *Machine
	l                *lua.LState
	subject, pattern string
	depth, count     int
	captures         [maxCaptures]capture
}

// matchAt returns where a match that starts at s ends, or noMatch.
func (x *matcher) matchAt(s int) int {
	x.count = 0
	return x.match(s, 0)
}

// match matches the subject from s against the pattern from p.
func (x *matcher) match(s, p int) int {
	if x.depth++; x.depth > maxPatternDepth {
		Raise(x.l, "pattern too complex")
	}
	x.m.Step(x.l, 0)
	for s != noMatch && p < len(x.pattern) {
		s, p = x.item(s, p)
	}
	x.depth--
	return s
}

// item matches the item at p, and returns the positions after it. An item that
// may need to backtrack matches the whole rest of the pattern too.
func (x *matcher) item(s, p int) (int, int) {
	end := len(x.pattern)
	switch rest := x.pattern[p:]; {
	case strings.HasPrefix(rest, "()"):
		return x.open(s, p+2, positionOnly), end
	case rest[0] == '(':
		return x.open(s, p+1, stillOpen), end
	case rest[0] == ')':
		return x.close(s, p+1), end
	case rest == "$":
		return when(s == len(x.subject), s), end
	case strings.HasPrefix(rest, "%b"):
		return x.balanced(s, rest[2:]), p + 4
	case strings.HasPrefix(rest, "%f"):
		return x.frontier(s, p+2)
	case len(rest) > 1 && rest[0] == '%' && isDigit(rest[1]):
		return x.backReference(s, int(rest[1])-'1'), p + 2
	}
	next := x.classEnd(p)
	class := x.pattern[p:next]
	if next < end && strings.IndexByte("?*+-", x.pattern[next]) >= 0 {
		return x.repeat(s, class, x.pattern[next], next+1), end
	}
	return when(x.accepts(class, s), s+1), next
}

func when(matched bool, s int) int {
	if matched {
		return s
	}
	return noMatch
}

func (x *matcher) repeat(s int, class string, quantifier byte, p int) int {
	if quantifier == '-' {
		for ; ; s++ {
			if end := x.match(s, p); end != noMatch || !x.accepts(class, s) {
				return end
			}
		}
	}
	longest := s
	for x.accepts(class, longest) && (quantifier != '?' || longest == s) {
		if longest++; len(class) > longClass {
			x.m.Step(x.l, 0)
		}
	}
	if quantifier == '+' {
		s++
	}
	for ; longest >= s; longest-- {
		if end := x.match(longest, p); end != noMatch {
			return end
		}
	}
	return noMatch
}

func (x *matcher) open(s, p, kind int) int {
	if x.count == maxCaptures {
		Raise(x.l, "too many captures")
	}
	x.captures[x.count] = capture{s, kind}
	x.count++
	end := x.match(s, p)
	if end == noMatch {
		x.count--
	}
	return end
}

func (x *matcher) close(s, p int) int {
	for i := x.count - 1; i >= 0; i-- {
		if c := &x.captures[i]; c.end == stillOpen {
			c.end = s
			end := x.match(s, p)
			if end == noMatch {
				c.end = stillOpen
			}
			return end
		}
	}
	return Raise(x.l, "invalid pattern capture")
}

func (x *matcher) balanced(s int, pair string) int {
	if len(pair) < 2 {
		Raise(x.l, "unbalanced pattern")
	}
	if s == len(x.subject) || x.subject[s] != pair[0] {
		return noMatch
	}
	for open := 1; s+1 < len(x.subject); {
		s++
		switch x.subject[s] {
		case pair[1]:
			if open--; open == 0 {
				return s + 1
			}
		case pair[0]:
			open++
		}
	}
	return noMatch
}

func (x *matcher) frontier(s, p int) (int, int) {
	if !strings.HasPrefix(x.pattern[p:], "[") {
		Raise(x.l, "missing '[' after '%%f' in pattern")
	}
	next := x.classEnd(p)
	var before, after byte
	if s > 0 {
		before = x.subject[s-1]
	}
	if s < len(x.subject) {
		after = x.subject[s]
	}
	set := x.pattern[p+1 : next-1]
	return when(!inSet(set, before) && inSet(set, after), s), next
}

func (x *matcher) backReference(s, i int) int {
	if i < 0 || i >= x.count || x.captures[i].end == stillOpen {
		Raise(x.l, "invalid capture index")
	}
	c := x.captures[i]
	return when(c.end != positionOnly && strings.HasPrefix(x.subject[s:], x.subject[c.start:c.end]), s+c.end-c.start)
}

// classEnd returns the end of the single-character class that starts at p.
func (x *matcher) classEnd(p int) int {
	switch x.pattern[p] {
	case '%':
		if p+1 == len(x.pattern) {
			Raise(x.l, "malformed pattern (ends with '%%')")
		}
		return p + 2
	case '[':
		if strings.HasPrefix(x.pattern[p:], "[^") {
			p++
		}
		for i := p + 1; i < len(x.pattern); i++ {
			if x.pattern[i] == '%' {
				i++
			} else if x.pattern[i] == ']' && i > p+1 {
				return i + 1
			}
		}
		Raise(x.l, "malformed pattern (missing ']')")
	}
	return p + 1
}

// accepts reports whether the subject has a character of class at s.
func (x *matcher) accepts(class string, s int) bool {
	if s >= len(x.subject) {
		return false
	}
	switch c := x.subject[s]; class[0] {
	case '.':
		return true
	case '%':
		return inClass(class[1], c)
	case '[':
		return inSet(class[1:len(class)-1], c)
	default:
		return c == class[0]
	}
}

func inSet(set string, c byte) bool {
	set, negated := strings.CutPrefix(set, "^")
	for set != "" {
		var found bool
		switch {
		case set[0] == '%' && len(set) > 1:
			found, set = inClass(set[1], c), set[2:]
		case len(set) > 2 && set[1] == '-':
			found, set = set[0] <= c && c <= set[2], set[3:]
		default:
			found, set = set[0] == c, set[1:]
		}
		if found {
			return !negated
		}
	}
	return negated
}

// inClass reports whether c matches % followed by name, in the C locale.
func inClass(name, c byte) bool {
	if !isLetter(name) {
		return name == c
	}
	var member bool
	switch name | 0x20 {
	case 'a':
		member = isLetter(c)
	case 'c':
		member = c < ' ' || c == 0x7f
	case 'd':
		member = isDigit(c)
	case 'l':
		member = isLetter(c) && c >= 'a'
	case 'p':
		member = c > ' ' && c < 0x7f && !isLetter(c) && !isDigit(c)
	case 's':
		member = c == ' ' || '\t' <= c && c <= '\r'
	case 'u':
		member = isLetter(c) && c < 'a'
	case 'w':
		member = isLetter(c) || isDigit(c)
	case 'x':
		member = isDigit(c) || isLetter(c) && c|0x20 <= 'f'
	case 'z':
		member = c == 0
	default:
		return name == c
	}
	return member == (name >= 'a') // a capital names the complement
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
