package suite

import (
	"slices"
	"strings"
	"testing"
)

func TestPatternsChooseRows(t *testing.T) {
	rows := []Row{
		{Suite: "a", name: "x-1", shared: true},
		{Suite: "a", name: "x-2"},
		{Suite: "a", name: "extra", headline: true},
		{Suite: "b", name: "x-1"},
	}
	for _, test := range []struct {
		patterns string
		running  bool
		want     string // empty for an error
	}{
		{"", false, "a/x-1 a/x-2 a/extra b/x-1"},
		{"a", false, "a/x-1 a/x-2 a/extra"},
		{"a/x-*", false, "a/x-1 a/x-2"},
		{"headline b", false, "a/extra b/x-1"},
		{"b */x-1", false, "a/x-1 b/x-1"},
		{"", true, "a/x-1"},
		{"a/x-2", true, ""},
		{"a typo", false, ""},
		{"a/[", false, ""},
	} {
		chosen, err := Select(rows, strings.Fields(test.patterns), test.running)
		var names []string
		for _, row := range chosen {
			names = append(names, row.Name())
		}
		if got := strings.Join(names, " "); got != test.want || (err != nil) != (test.want == "") {
			t.Errorf("%+v: got %q, %v", test, got, err)
		}
	}
}

func TestEveryRatioGoalNamesAnotherSideOfItsRow(t *testing.T) {
	for _, row := range Rows(Settings{Scale: 1, BacklogGiB: 1, BoundMiB: 128}) {
		for _, goal := range row.goals {
			for _, name := range []string{goal.Of, goal.Against} {
				if name != "" && slices.IndexFunc(row.sides, func(s side) bool { return s.name == name }) < 1 {
					t.Errorf("%s has no other side %q", row.Name(), name)
				}
			}
		}
	}
}
