package report

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func threeRounds(goals ...Goal) []*Result {
	r := &Result{Row: "push", Sides: []string{"A", "B"}, Skipped: []string{"C"}, Goals: goals}
	for _, round := range [][2]float64{{3000, 1000}, {9000, 1500}, {2000, 2000}} {
		r.Add("A", []Figure{{Metric: "rate", Value: round[0]}, {Metric: "ms", Value: 0.12345}})
		r.Add("B", []Figure{{Metric: "rate", Value: round[1]}})
	}
	return []*Result{r}
}

func TestFiguresAreMediansAndTheirRatios(t *testing.T) {
	want := `| row  | server |  rate |    ms |
| ---- | ------ | ----: | ----: |
| push | A      | 3,000 | 0.123 |
|      | B      | 1,500 |       |
|      | ÷ B    | 2.00x |       |

`
	if diff := cmp.Diff(want, figures(threeRounds())); diff != "" {
		t.Error(diff)
	}
}

func TestAGoalIsMetOnlyByAFigureOnItsSideOfTheBound(t *testing.T) {
	got := goals(threeRounds(
		Goal{Metric: "rate", Against: "B", Direction: AtLeast, Bound: 2},
		Goal{Metric: "rate", Against: "B", Direction: AtLeast, Bound: 2.1},
		Goal{Metric: "rate", Direction: AtMost, Bound: 2999},
		Goal{Metric: "ms", Direction: AtMost, Bound: 1},
		Goal{Metric: "ms", Against: "B", Direction: AtMost, Bound: 1},
		Goal{Metric: "rate", Against: "B", Direction: AtLeast, Bound: 1, Aim: 2},
		Goal{Metric: "rate", Against: "B", Direction: AtLeast, Bound: 1, Aim: 3},
		Goal{Metric: "rate", Of: "B", Against: "A"},
		Goal{Metric: "rate", Against: "C", Direction: AtLeast, Bound: 1},
	))
	want := `| row  | figure     | median |         rounds |           goal |   aim |      verdict |
| ---- | ---------- | -----: | -------------: | -------------: | ----: | -----------: |
| push | rate ÷ B   |  2.00x | 1.00x to 6.00x | at least 2.00x |       |          met |
| push | rate ÷ B   |  2.00x | 1.00x to 6.00x | at least 2.10x |       |   **missed** |
| push | rate       |  3,000 | 2,000 to 9,000 |  at most 2,999 |       |   **missed** |
| push | ms         |  0.123 | 0.123 to 0.123 |      at most 1 |       |          met |
| push | ms ÷ B     |        |                |  at most 1.00x |       | not measured |
| push | rate ÷ B   |  2.00x | 1.00x to 6.00x | at least 1.00x | 2.00x |      aim met |
| push | rate ÷ B   |  2.00x | 1.00x to 6.00x | at least 1.00x | 3.00x |          met |
| push | rate B ÷ A |  0.50x | 0.17x to 1.00x |                |       |              |
| push | rate ÷ C   |        |                | at least 1.00x |       |      skipped |

`
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
