package lease

import (
	"cmp"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"quern/internal/list"
	"quern/internal/part"
)

// shelf keeps what a book has flushed, as the store would.
type shelf struct {
	head  []byte
	parts map[uint64][]byte
}

var errNoPart = errors.New("no such part")

func (s *shelf) flush(b *Book) (written int) {
	var c part.Changes
	b.Flush(&c)
	if s.head = c.Head; s.parts == nil {
		s.parts = map[uint64][]byte{}
	}
	for _, id := range c.Drop {
		delete(s.parts, id)
	}
	for _, p := range c.Put {
		s.parts[p.ID] = p.Data
	}
	return len(c.Put)
}

func (s *shelf) load() (*Book, error) {
	b := new(Book)
	return b, b.Load(s.head, func(id uint64) ([]byte, error) {
		if data, ok := s.parts[id]; ok {
			return data, nil
		}
		return nil, errNoPart
	})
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
		b, want, stored, next := new(Book), map[uint64]Lease{}, shelf{}, uint64(0)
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
				stored.flush(b)
				loaded, err := stored.load()
				if err != nil || len(stored.parts) != len(loaded.pages) {
					t.Fatalf("%d parts are stored for %d pages: %v", len(stored.parts), len(loaded.pages), err)
				}
				if expectLeases(t, loaded, want); n < 94 {
					b = loaded
				}
			}
			expectLeases(t, b, want)
		}
	}
}

func TestAFlushWritesOnlyThePagesThatChanged(t *testing.T) {
	b, stored, terms := new(Book), shelf{}, usual()
	for id := range uint64(10000) {
		b.Add(Lease{ID: id + 1, Terms: terms})
	}
	stored.flush(b)
	b.Touch(5000, 1)
	if first, second := stored.flush(b), stored.flush(b); first != 1 || second != 0 {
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
	damaged := map[string]shelf{
		"a head cut short":        {[]byte{0x80}, nil},
		"a missing page":          {[]byte{0}, nil},
		"a page named twice":      {[]byte{0, 0}, map[uint64][]byte{0: good}},
		"a lease of another page": {[]byte{1}, map[uint64][]byte{1: good}},
		"leases out of order":     {[]byte{0}, map[uint64][]byte{0: append(encode(8, usual()), good...)}},
		"the id zero":             {[]byte{0}, map[uint64][]byte{0: encode(0, usual())}},
		"a third end":             {[]byte{0}, map[uint64][]byte{0: encode(7, &Terms{End: 2})}},
	}
	for name, s := range damaged {
		if _, err := s.load(); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
	for n := range len(good) + 1 {
		s := shelf{[]byte{0}, map[uint64][]byte{0: good[:n]}}
		if _, err := s.load(); (err == nil) != (n == len(good)) {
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
