package glob

import (
	"bytes"
	"strings"
	"testing"
)

func TestPatternsMatchAsInRedis(t *testing.T) {
	for _, c := range []struct {
		pattern, name string
		want          bool
	}{
		{"*", "", true}, {"", "", true}, {"", "a", false}, {"a**", "a", true},
		{"queue:*", "queue:x:processing", true}, {"*b*c", "abxbc", true}, {"*b*c", "abxbcd", false},
		{"h?llo", "hallo", true}, {"h?llo", "hllo", false},
		{"[a-c]", "b", true}, {"[c-a]", "b", true}, {"[^a-c]", "b", false}, {"[^a]", "b", true},
		{`[\]]`, "]", true}, {"[ab", "b", true}, {"[]", "a", false},
		{`\*`, "*", true}, {`\*`, "a", false}, {`a\`, `a\`, true},
		{strings.Repeat("a*", 50) + "b", strings.Repeat("a", 200), false},
	} {
		if got := Match([]byte(c.pattern), []byte(c.name)); got != c.want {
			t.Errorf("Match(%q, %q) = %v", c.pattern, c.name, got)
		}
	}
}

func FuzzMatch(f *testing.F) {
	f.Add([]byte(`a[^b-\`), []byte("ac"))
	f.Fuzz(func(t *testing.T, pattern, name []byte) {
		got := Match(pattern, name)
		if Literal(pattern) && got != bytes.Equal(pattern, name) {
			t.Fatalf("literal %q against %q gave %v", pattern, name, got)
		}
		if got && !Match(append([]byte("*"), pattern...), append([]byte("x"), name...)) {
			t.Fatalf("a leading star stops %q matching %q", pattern, name)
		}
	})
}
