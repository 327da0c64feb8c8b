package stream

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"quern/internal/part/parttest"
)

type record struct {
	id     ID
	fields [][]byte
}

func expectRange(t *testing.T, s *Stream, model []record, low, high ID, reverse bool) {
	t.Helper()
	want := slices.DeleteFunc(slices.Clone(model), func(r record) bool { return r.id.Less(low) || high.Less(r.id) })
	if reverse {
		slices.Reverse(want)
	}
	got := slices.Collect(s.Range(low, high, reverse))
	if !slices.EqualFunc(got, want, func(e Entry, r record) bool {
		return e.ID == r.id && e.Len() == len(r.fields) && slices.EqualFunc(slices.Collect(e.Fields()), r.fields, bytes.Equal)
	}) {
		t.Fatalf("range %v to %v, reverse %v: got %d entries that differ from the %d wanted", low, high, reverse, len(got), len(want))
	}
}

func expectAll(t *testing.T, s *Stream, model []record) {
	t.Helper()
	expectRange(t, s, model, ID{}, MaxID(), false)
	heap := 0
	for _, b := range s.blocks {
		heap += b.size()
	}
	if s.Len() != len(model) || s.heap != heap {
		t.Fatalf("length %d, heap %d; want %d, %d", s.Len(), s.heap, len(model), heap)
	}
}

func TestStreamBehavesLikeASlice(t *testing.T) {
	seeds := uint64(12)
	if os.Getenv("QUERN_SOAK") != "" {
		seeds = 1000
	}
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { runHistory(t, seed) })
	}
}

func runHistory(t *testing.T, seed uint64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	s, d := new(Stream), new(parttest.Store)
	var model, flushed []record
	var marks Marks
	d.Flush(t, s)
	widest := []int{4, 300, 6000}[seed%3]
	someID := func() ID {
		if len(model) > 0 && rng.IntN(4) > 0 {
			return model[rng.IntN(len(model))].id
		}
		return ID{rng.Uint64N(marks.Last.Ms + 2), rng.Uint64N(3)}
	}
	position := func(id ID) (int, bool) {
		return slices.BinarySearchFunc(model, id, func(r record, id ID) int { return r.id.Compare(id) })
	}
	for range 2500 {
		switch op := rng.IntN(100); {
		case op < 65:
			r := record{id: ID{marks.Last.Ms + rng.Uint64N(2)*rng.Uint64N(300), rng.Uint64N(3)}}
			for range 2 + 2*rng.IntN(2) {
				r.fields = append(r.fields, bytes.Repeat([]byte{byte(rng.Uint32())}, rng.IntN(1+rng.IntN(widest))))
			}
			if marks.Last.Less(r.id) {
				s.Add(r.id, r.fields)
				model, marks.Last, marks.Added = append(model, r), r.id, marks.Added+1
			}
		case op < 80:
			id := someID()
			i, found := position(id)
			if s.Has(id) != found {
				t.Fatalf("Has(%v) should return %v", id, found)
			}
			if found {
				s.Delete(id)
				model = slices.Delete(model, i, i+1)
				marks.MaxDeleted = slices.MaxFunc([]ID{id, marks.MaxDeleted}, ID.Compare)
			}
		case op < 83:
			n := rng.IntN(4)
			if rng.IntN(25) == 0 {
				n = rng.IntN(300)
			}
			s.Trim(n)
			model = model[min(n, len(model)):]
		case op < 88:
			id, limit := someID(), rng.IntN(400)
			if i, _ := position(id); s.Before(id, limit) != min(i, limit) {
				t.Fatalf("Before(%v, %d) = %d, want %d", id, limit, s.Before(id, limit), min(i, limit))
			}
		case op < 96:
			expectRange(t, s, model, someID(), someID(), rng.IntN(2) == 0)
		default:
			expectAll(t, parttest.Load(t, d, Load), flushed)
			d.Flush(t, s)
			flushed = slices.Clone(model)
			if extra := len(d.Parts) - s.Blocks(); extra > 0 {
				t.Fatalf("%d parts were never dropped", extra)
			}
			if rng.IntN(3) == 0 {
				s = parttest.Load(t, d, Load)
			}
		}
		if len(model) > 0 && s.Top() != model[len(model)-1].id {
			t.Fatalf("the top is %v, want %v", s.Top(), model[len(model)-1].id)
		}
		if s.Marks() != marks {
			t.Fatalf("marks are %v, want %v", s.Marks(), marks)
		}
	}
	expectAll(t, s, model)
}

func event() [][]byte {
	return [][]byte{[]byte("event"), []byte("done"), []byte("job"), []byte("1234")}
}

func filled(n uint64) *Stream {
	s, fields := new(Stream), event()
	for i := range n {
		s.Add(ID{Ms: i + 1}, fields)
	}
	return s
}

func TestSmallStreamLivesInItsHead(t *testing.T) {
	if c := new(parttest.Store).Flush(t, filled(20)); len(c.Put) != 0 {
		t.Errorf("wrote %d parts", len(c.Put))
	}
}

func TestAppendAndTrimRewriteOnlyTheEnds(t *testing.T) {
	s, d := filled(50_000), new(parttest.Store)
	d.Flush(t, s)
	s.Add(ID{Ms: 60_000}, event())
	s.Trim(150)
	if c := d.Flush(t, s); len(c.Put) != 2 || len(c.Drop) != 1 || len(c.Head) > 100 {
		t.Errorf("put %d parts, dropped %d, head of %d bytes", len(c.Put), len(c.Drop), len(c.Head))
	}
}

func TestWholeBlocksRoundsDown(t *testing.T) {
	s := filled(250)
	for n, want := range map[int]int{0: 0, 99: 0, 100: 100, 249: 200, 250: 250, 999: 250} {
		if got := s.WholeBlocks(n); got != want {
			t.Errorf("WholeBlocks(%d) = %d, want %d", n, got, want)
		}
	}
}

func TestIDsCarryAndStopAtTheEnds(t *testing.T) {
	low, high := ID{1, math.MaxUint64}, ID{2, 0}
	if next, ok := low.Next(); !ok || next != high {
		t.Errorf("after %v comes %v", low, next)
	}
	if prev, ok := high.Prev(); !ok || prev != low {
		t.Errorf("before %v comes %v", high, prev)
	}
	if _, ok := MaxID().Next(); ok {
		t.Error("the greatest ID has a successor")
	}
	if _, ok := (ID{}).Prev(); ok {
		t.Error("the zero ID has a predecessor")
	}
}

func TestLoadRefusesDamageOrYieldsAConsistentStream(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	refused := 0
	for range 2000 {
		d := new(parttest.Store)
		d.Flush(t, filled(205))
		victim := [][]byte{d.Head, d.Parts[0], d.Parts[1]}[rng.IntN(3)]
		victim[rng.IntN(min(len(victim), 80))] ^= 1 << rng.IntN(8)
		s, err := Load(d.Head, d.Read)
		if err != nil {
			refused++
			continue
		}
		var model []record
		for e := range s.Range(ID{}, MaxID(), false) {
			model = append(model, record{e.ID, slices.Collect(e.Fields())})
		}
		expectAll(t, s, model)
		expectRange(t, s, model, ID{}, MaxID(), true)
	}
	if refused == 0 {
		t.Error("no damage was noticed")
	}
}

func TestCappedAppendAllocatesOnlyPerBlock(t *testing.T) {
	s, fields := filled(1000), event()
	allocs := testing.AllocsPerRun(20, func() {
		for range blockEntries {
			s.Add(ID{Ms: s.Marks().Last.Ms + 1}, fields)
			s.Trim(s.WholeBlocks(s.Len() - 1000))
		}
	})
	if allocs > 2 {
		t.Errorf("%v allocations for each block", allocs)
	}
}
