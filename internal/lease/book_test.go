package lease

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"quern/internal/list"
	"quern/internal/part"
	"quern/internal/part/parttest"
)

func load(head []byte, read part.Reader) (*Book, error) {
	b := new(Book)
	return b, b.Load(head, read)
}

func usual() *Terms { return &Terms{Source: "q", End: list.Right, Length: 30000, Boot: 1 << 55} }
func final() *Terms { return &Terms{Source: "\x00other", Length: 1, DeadLetter: "dead", Boot: 2} }

func expectLeases(t *testing.T, b *Book, want map[uint64]Lease) {
	t.Helper()
	var ids []uint64
	for l := range b.All {
		if w := want[l.ID]; l.Deadline != w.Deadline || *l.Terms != *w.Terms || b.Find(l.ID) != l {
			t.Fatalf("lease %+v, want %+v", l, w)
		}
		ids = append(ids, l.ID)
	}
	if wantIDs := slices.Sorted(maps.Keys(want)); !slices.Equal(ids, wantIDs) || b.Len() != len(want) {
		t.Fatalf("%d leases %v, want %v", b.Len(), ids, wantIDs)
	}
	if len(ids) == 0 {
		return
	}
	soonest := slices.MinFunc(ids, func(a, b uint64) int { return cmp.Compare(want[a].Deadline, want[b].Deadline) })
	if oldest, latest := b.Ends(); oldest.ID != ids[0] || latest.ID != ids[len(ids)-1] || b.First().Deadline != want[soonest].Deadline {
		t.Fatalf("oldest %+v, latest %+v, first %+v, among %v", oldest, latest, b.First(), ids)
	}
}

func TestABookLoadsAsItWasFlushed(t *testing.T) {
	for seed := range uint64(10) {
		rng, kinds := rand.New(rand.NewPCG(seed, 0)), []*Terms{usual(), usual(), final()}
		b, want, stored, next := new(Book), map[uint64]Lease{}, parttest.Store{}, uint64(0)
		for range 1500 {
			ids := slices.Sorted(maps.Keys(want))
			switch n := rng.IntN(100); {
			case n < 45 || len(ids) == 0:
				next += 1 + rng.Uint64N(100)
				want[next] = Lease{ID: next, Deadline: rng.Int64N(1 << 48), Terms: kinds[rng.IntN(len(kinds))]}
				b.Add(want[next])
			case n < 80:
				id := ids[rng.IntN(len(ids))]
				if terms := b.End(id); *terms != *want[id].Terms || b.Find(id) != nil {
					t.Fatalf("lease %d ended with %+v, and is now %v", id, terms, b.Find(id))
				}
				delete(want, id)
			case n < 90:
				l := want[ids[rng.IntN(len(ids))]]
				l.Deadline = rng.Int64N(1 << 48)
				b.Touch(l.ID, l.Deadline)
				want[l.ID] = l
			case n < 91:
				b.AcknowledgeAll()
				clear(want)
			default:
				stored.Flush(t, b)
				loaded := parttest.Load(t, &stored, load)
				if expectLeases(t, loaded, want); n < 94 {
					b = loaded
				}
			}
			expectLeases(t, b, want)
		}
	}
}

func TestAFlushWritesOnlyThePagesThatChanged(t *testing.T) {
	b, stored, terms := new(Book), parttest.Store{}, usual()
	for id := range uint64(10000) {
		b.Add(Lease{ID: id + 1, Terms: terms})
	}
	stored.Flush(t, b)
	b.Touch(5000, 1)
	if first, second := len(stored.Flush(t, b).Put), len(stored.Flush(t, b).Put); first != 1 || second != 0 {
		t.Fatalf("one change wrote %d parts, and none wrote %d", first, second)
	}
}

func TestLeasesThatRunOutTogetherKeepTheOrderOfTheirJobs(t *testing.T) {
	b := new(Book)
	for i, terms := range []*Terms{usual(), final(), usual(), final(), usual(), final()} {
		b.Add(Lease{ID: uint64(i + 1), Deadline: 9, Terms: terms})
	}
	var order []uint64
	for b.First() != nil {
		order = append(order, b.First().ID)
		b.End(b.First().ID)
	}
	if want := []uint64{5, 3, 1, 2, 4, 6}; !slices.Equal(order, want) {
		t.Fatalf("they run out as %v, want %v", order, want)
	}
}

func TestTotalsFollowTheLeases(t *testing.T) {
	b, terms := new(Book), &Terms{Totals: new(Totals)}
	for id := range uint64(5) {
		b.Add(Lease{ID: id + 1, Terms: terms})
	}
	expect := func(inFlight, acked int64) {
		t.Helper()
		if got := terms.Totals; got.InFlight.Load() != inFlight || got.Acked.Load() != acked {
			t.Fatalf("%d in flight and %d acknowledged, want %d and %d", got.InFlight.Load(), got.Acked.Load(), inFlight, acked)
		}
	}
	b.End(1)
	b.End(2).Acknowledge()
	expect(3, 1)
	b.AcknowledgeAll()
	expect(0, 4)
}

func TestDamagedLeasesAreRefused(t *testing.T) {
	encode := func(id uint64, terms *Terms) []byte { return (&Lease{ID: id, Terms: terms}).Append(nil) }
	good := encode(7, final())
	damaged := map[string]parttest.Store{
		"a head cut short":        {Head: []byte{0x80}},
		"a missing page":          {Head: []byte{0}},
		"a page named twice":      {Head: []byte{0, 0}, Parts: map[uint64][]byte{0: good}},
		"a lease of another page": {Head: []byte{1}, Parts: map[uint64][]byte{1: good}},
		"leases out of order":     {Head: []byte{0}, Parts: map[uint64][]byte{0: append(encode(8, usual()), good...)}},
		"the id zero":             {Head: []byte{0}, Parts: map[uint64][]byte{0: encode(0, usual())}},
		"a third end":             {Head: []byte{0}, Parts: map[uint64][]byte{0: encode(7, &Terms{End: 2})}},
	}
	for name, s := range damaged {
		if _, err := load(s.Head, s.Read); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
	for n := range len(good) + 1 {
		s := parttest.Store{Head: []byte{0}, Parts: map[uint64][]byte{0: good[:n]}}
		if _, err := load(s.Head, s.Read); (err == nil) != (n == len(good)) {
			t.Errorf("%d of a page's %d bytes: %v", n, len(good), err)
		}
	}
}

func BenchmarkTakeAndAcknowledge(b *testing.B) {
	const inFlight, perMillisecond = 1000, 100
	book, terms, id := new(Book), usual(), uint64(0)
	for b.Loop() {
		id++
		if book.Add(Lease{ID: id, Deadline: int64(id / perMillisecond), Terms: terms}); id > inFlight {
			book.End(id - inFlight)
		}
	}
}
