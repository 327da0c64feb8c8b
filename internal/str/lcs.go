package str

// Match is a run of Len bytes that two strings have at offsets A and B.
type Match struct{ A, B, Len int }

// LCS returns a longest common subsequence of a and b as runs, last run first.
// Of several, it picks the one that Redis does. It takes time in proportion to
// len(a)*len(b), and a bit of memory for each such step.
func LCS(a, b []byte) []Match {
	skipA := make([]uint64, (len(a)*len(b)+63)/64) // whether the best path from a cell skips a byte of a
	lengths := make([]int32, len(b))               // one row of the classic table, updated in place
	for i, x := range a {
		var left, diagonal int32
		for j, y := range b {
			above := lengths[j]
			if x == y {
				left = diagonal + 1
			} else if above > left {
				left = above
				cell := uint(i*len(b) + j)
				skipA[cell/64] |= 1 << (cell % 64)
			}
			lengths[j], diagonal = left, above
		}
	}

	var matches []Match
	for i, j := len(a)-1, len(b)-1; i >= 0 && j >= 0; {
		run := 0
		for ; i >= 0 && j >= 0 && a[i] == b[j]; i, j = i-1, j-1 {
			run++
		}
		switch cell := uint(i*len(b) + j); {
		case run > 0:
			matches = append(matches, Match{A: i + 1, B: j + 1, Len: run})
		case skipA[cell/64]>>(cell%64)&1 != 0:
			i--
		default:
			j--
		}
	}
	return matches
}
