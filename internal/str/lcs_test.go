package str

import (
	"slices"
	"testing"
)

func TestLCSListsRunsFromTheEnd(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want []Match
	}{
		{"", "abc", nil},
		{"abc", "xyz", nil},
		{"same", "same", []Match{{0, 0, 4}}},
		{"queued job", "dequeue jobs", []Match{{6, 7, 4}, {0, 2, 5}}},
		{"ab", "ba", []Match{{1, 0, 1}}},
	} {
		if got := LCS([]byte(c.a), []byte(c.b)); !slices.Equal(got, c.want) {
			t.Errorf("LCS(%q, %q) = %v, want %v", c.a, c.b, got, c.want)
		}
	}
}
