package glob

import (
	"bytes"
	"testing"
)

// prefixes matches another way than Match: item by item, it keeps every prefix
// of the name that the pattern so far can match.
func prefixes(pattern, name []byte) []bool {
	matched := make([]bool, len(name)+1)
	matched[0] = true
	for len(pattern) > 0 {
		next := make([]bool, len(matched))
		width, _ := matchByte(pattern, 0)
		for i := range next {
			if pattern[0] == '*' {
				next[i] = matched[i] || i > 0 && next[i-1]
			} else if i > 0 && matched[i-1] {
				_, next[i] = matchByte(pattern, name[i-1])
			}
		}
		pattern, matched = pattern[width:], next
	}
	return matched
}

func FuzzMatchAgreesWithAFullSearch(f *testing.F) {
	f.Add([]byte(`a[^b-\`), []byte("ac"))
	f.Add([]byte(`*a?*[x-z\]]\**b`), []byte("aaaby]*abb"))
	f.Fuzz(func(t *testing.T, pattern, name []byte) {
		if len(pattern)*len(name) > 1<<16 {
			t.Skip()
		}
		got := Match(pattern, name)
		if got != prefixes(pattern, name)[len(name)] || Literal(pattern) && got != bytes.Equal(pattern, name) {
			t.Fatalf("%q against %q gave %v", pattern, name, got)
		}
		var escaped []byte
		for _, c := range name {
			escaped = append(escaped, '\\', c)
		}
		if !Match(escaped, name) {
			t.Fatalf("%q does not match %q", escaped, name)
		}
	})
}
