package suite

import (
	"fmt"
	"path"
	"slices"
)

// Select returns the rows that patterns choose, or all if there are none. A
// pattern is "headline", a suite, or a glob over suite/row. For a server that is
// already running, it leaves out the rows that need one of their own.
func Select(rows []Row, patterns []string, running bool) ([]Row, error) {
	if len(patterns) == 0 {
		patterns = []string{"*/*"}
	}
	chooses := func(pattern string, r Row) bool {
		named, _ := path.Match(pattern, r.Name()) // a malformed pattern matches nothing
		return (named || pattern == r.Suite || pattern == "headline" && r.headline) && (r.shared || !running)
	}
	for _, pattern := range patterns {
		if !slices.ContainsFunc(rows, func(r Row) bool { return chooses(pattern, r) }) {
			if running {
				return nil, fmt.Errorf("%q names no row that can run with --addr; see --list", pattern)
			}
			return nil, fmt.Errorf("%q names no suite or row; see --list", pattern)
		}
	}
	return slices.DeleteFunc(slices.Clone(rows), func(r Row) bool {
		return !slices.ContainsFunc(patterns, func(pattern string) bool { return chooses(pattern, r) })
	}), nil
}
