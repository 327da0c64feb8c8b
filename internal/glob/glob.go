// Package glob matches names against Redis's glob patterns. It holds no state.
package glob

import "bytes"

// Literal reports whether pattern has no special character, and so matches only itself.
func Literal(pattern []byte) bool { return !bytes.ContainsAny(pattern, `*?[\`) }

// Match reports whether name matches pattern, in which * is any run of bytes, ?
// is one byte, [a-c] and [^a-c] are classes, and \ escapes. Only the latest star
// is ever retried, so the cost is at most the product of the two lengths.
func Match(pattern, name []byte) bool {
	p, n := 0, 0
	afterStar, starEnd := -1, 0
	for n < len(name) {
		if p < len(pattern) && pattern[p] == '*' {
			p++
			afterStar, starEnd = p, n
			continue
		}
		if width, ok := matchByte(pattern[p:], name[n]); ok {
			p, n = p+width, n+1
			continue
		}
		if afterStar < 0 {
			return false
		}
		starEnd++
		p, n = afterStar, starEnd
	}
	return len(bytes.TrimLeft(pattern[p:], "*")) == 0
}

// matchByte matches c against the first item of pattern, and returns the item's width.
func matchByte(pattern []byte, c byte) (width int, ok bool) {
	switch {
	case len(pattern) == 0:
		return 0, false
	case pattern[0] == '?':
		return 1, true
	case pattern[0] == '[':
		return matchClass(pattern, c)
	case pattern[0] == '\\' && len(pattern) > 1:
		return 2, pattern[1] == c
	}
	return 1, pattern[0] == c
}

// matchClass treats the end of the pattern as the end of an unclosed class.
func matchClass(pattern []byte, c byte) (width int, ok bool) {
	i := 1
	negated := i < len(pattern) && pattern[i] == '^'
	if negated {
		i++
	}
	for ; i < len(pattern) && pattern[i] != ']'; i++ {
		low, high := pattern[i], pattern[i]
		switch {
		case low == '\\' && i+1 < len(pattern):
			i++
			low, high = pattern[i], pattern[i]
		case i+2 < len(pattern) && pattern[i+1] == '-':
			i += 2
			low, high = min(low, pattern[i]), max(low, pattern[i])
		}
		ok = ok || low <= c && c <= high
	}
	return min(i+1, len(pattern)), ok != negated
}
