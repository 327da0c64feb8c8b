package due

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAHeapKeepsItsOrderAndItsPlacesThroughAnyChanges(t *testing.T) {
	var h Heap[int]
	var places [64]Place
	rng, want := rand.New(rand.NewPCG(1, 2)), map[int]Item[int]{}
	sorted := func() []Item[int] {
		return slices.SortedFunc(maps.Values(want), func(a, b Item[int]) int {
			return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.Tie, b.Tie))
		})
	}
	for step := range 3000 {
		switch i, n := rng.IntN(len(places)), rng.IntN(100); {
		case n < 60:
			want[i] = Item[int]{Value: i, At: rng.Int64N(8), Tie: rng.Uint64(), Place: &places[i]}
			h.Set(want[i])
		case n < 80:
			h.Remove(places[i])
			delete(want, i)
		case n < 99 && len(want) > 0:
			first := sorted()[0]
			if next, got := h.Next(), h.Pop(); got != first || next != first.At {
				t.Fatalf("step %d: popped %v, due at %d, want %v", step, got, next, first)
			}
			delete(want, first.Value)
		default:
			h.Keep(func(v int) bool { return v%2 == 0 })
			maps.DeleteFunc(want, func(v int, _ Item[int]) bool { return v%2 != 0 })
		}
		if got := slices.Collect(h.InOrder); !slices.Equal(got, sorted()) {
			t.Fatalf("step %d: the order is %v, want %v", step, got, sorted())
		}
		for i, p := range places {
			if it, ok := want[i]; ok != (p != 0) || ok && h.At(p) != it.At {
				t.Fatalf("step %d: item %d has place %d, and should be there: %t", step, i, p, ok)
			}
		}
	}
}

func TestNothingIsEverDueInAnEmptyHeap(t *testing.T) {
	var h Heap[string]
	h.Set(Item[string]{Value: "only", At: 5})
	if got := h.Pop(); got.Value != "only" || h.Next() != math.MaxInt64 {
		t.Errorf("popped %v, and the next is due at %d", got, h.Next())
	}
}
