package config

import "strings"

// nearest returns the known name that name most likely misspells, or "".
func nearest(name string) string {
	known := []string{"include"}
	for _, o := range options {
		known = append(known, o.name)
	}
	for _, f := range foreigners {
		known = append(known, strings.Fields(f.names)...)
	}
	best, least := "", min(3, len(name)/4+2)
	for _, candidate := range known {
		if len(name) < len(candidate)+least {
			if d := editDistance(name, candidate); d < least {
				best, least = candidate, d
			}
		}
	}
	return best
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
