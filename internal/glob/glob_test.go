package glob

import (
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
