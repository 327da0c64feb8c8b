package zset

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"quern/internal/part/parttest"
)

func same(a, b Entry) bool { return a.Score == b.Score && bytes.Equal(a.Member, b.Member) }

// expectShape checks the tree's invariants, and returns its height.
func expectShape(t *testing.T, n *node) int {
	t.Helper()
	height := 0
	for i := range n.children {
		child := &n.children[i]
		h := expectShape(t, child)
		if child.count == 0 || child.overfull() || i > 0 && h != height {
			t.Fatalf("a child has %d entries and height %d, beside height %d", child.count, h, height)
		}
		height = h
	}
	fresh := *n
	fresh.summarize()
	if fresh.count != n.count || fresh.heap != n.heap || fresh.lowest != n.lowest {
		t.Fatalf("a node's summary is %v, %d, %d; want %v, %d, %d", n.lowest, n.count, n.heap, fresh.lowest, fresh.count, fresh.heap)
	}
	return height + 1
}

func expectAll(t *testing.T, s *Set, model []Entry) {
	t.Helper()
	expectShape(t, &s.root)
	if got := slices.Collect(s.All()); s.Len() != len(model) || !slices.EqualFunc(got, model, same) {
		t.Fatalf("the set's %d entries differ from the model's %d", s.Len(), len(model))
	}
	var scanned []Entry
	s.Scan(0, math.MaxInt, func(e Entry) { scanned = append(scanned, e) })
	if slices.SortFunc(scanned, Entry.Compare); !slices.EqualFunc(scanned, model, same) {
		t.Fatalf("the %d scanned entries differ from the model's %d", len(scanned), len(model))
	}
}

// history is a set and a sorted slice that are given the same random operations.
type history struct {
	*rand.Rand
	members, scores, widest int

	set            *Set
	disk           *parttest.Store
	model, flushed []Entry
}

func TestSetBehavesLikeASortedSlice(t *testing.T) {
	seeds := uint64(2)
	if os.Getenv("QUERN_SOAK") != "" {
		seeds = 100
	}
	for name, h := range map[string]history{
		"small":         {members: 100, scores: 20, widest: 60},
		"becomes large": {members: 400, scores: 1000, widest: 1},
		"one score":     {members: 3000, scores: 1, widest: 10},
		"deep":          {members: 4000, scores: 50, widest: 900},
		"huge members":  {members: 200, scores: 5, widest: 9000},
	} {
		for seed := range seeds {
			t.Run(fmt.Sprint(name, " seed ", seed), func(t *testing.T) {
				h := h
				h.Rand, h.set, h.disk = rand.New(rand.NewPCG(seed, 1)), new(Set), new(parttest.Store)
				h.disk.Flush(t, h.set)
				const steps = 5000
				for i := range steps {
					h.change(i < steps*2/3)
					h.query(t)
					if h.IntN(400) == 0 {
						h.checkpoint(t)
					}
				}
				h.checkpoint(t)
			})
		}
	}
}

func (h *history) entry() Entry {
	n := h.IntN(h.members)
	e := Entry{append(fmt.Append(nil, n), make([]byte, n*7919%h.widest)...), float64(h.IntN(h.scores) - h.scores/2)}
	if h.scores > 1 && h.IntN(50) == 0 {
		e.Score = math.Inf(h.IntN(2) - 1)
	}
	return e
}

func (h *history) index(member []byte) int {
	return slices.IndexFunc(h.model, func(e Entry) bool { return bytes.Equal(e.Member, member) })
}

func (h *history) span(longest int) (lo, hi int) {
	lo = h.IntN(len(h.model) + 1)
	return lo, min(lo+h.IntN(longest+1), len(h.model))
}

func (h *history) change(growing bool) {
	op := h.IntN(1000)
	if op < 20 {
		lo, hi := h.span(5)
		if op < 5 && !growing {
			lo, hi = h.span(len(h.model))
		}
		h.set.Remove(lo, hi)
		h.model = slices.Delete(h.model, lo, hi)
		return
	}
	e := h.entry()
	i := h.index(e.Member)
	if i >= 0 {
		h.model = slices.Delete(h.model, i, i+1)
	}
	if op < 150 || op < 800 && !growing {
		removeMember(h.set, e.Member)
		return
	}
	h.set.Put(e.Member, e.Score)
	at, _ := slices.BinarySearchFunc(h.model, e, Entry.Compare)
	h.model = slices.Insert(h.model, at, e)
}

func (h *history) query(t *testing.T) {
	e, flag := h.entry(), h.IntN(2) == 0
	i := h.index(e.Member)
	rank, ranked := h.set.Rank(e.Member)
	score, scored := h.set.Score(e.Member)
	if ranked != (i >= 0) || scored != ranked || ranked && (rank != i || score != h.model[i].Score) {
		t.Fatalf("a member at index %d has rank %d (%v) and score %v (%v)", i, rank, ranked, score, scored)
	}

	before := func(order func(Entry) int) int {
		n, _ := slices.BinarySearchFunc(h.model, flag, func(m Entry, orEqual bool) int {
			if orEqual && order(m) == 0 {
				return -1
			}
			return order(m)
		})
		return n
	}
	if got, want := h.set.RankOfScore(e.Score, flag), before(func(m Entry) int { return cmp.Compare(m.Score, e.Score) }); got != want {
		t.Fatalf("RankOfScore(%v, %v) = %d, want %d", e.Score, flag, got, want)
	}
	if h.scores == 1 {
		if got, want := h.set.RankOfMember(e.Member, flag), before(func(m Entry) int { return bytes.Compare(m.Member, e.Member) }); got != want {
			t.Fatalf("RankOfMember(%q, %v) = %d, want %d", e.Member, flag, got, want)
		}
	}

	lo, hi := h.span(100)
	got := slices.Collect(h.set.Range(lo, hi, flag))
	if flag {
		slices.Reverse(got)
	}
	if !slices.EqualFunc(got, h.model[lo:hi], same) {
		t.Fatalf("Range(%d, %d, %v) differs from the model", lo, hi, flag)
	}
}

func (h *history) checkpoint(t *testing.T) {
	expectAll(t, h.set, h.model)
	expectAll(t, parttest.Load(t, h.disk, Load), h.flushed)
	h.disk.Flush(t, h.set)
	h.flushed = slices.Clone(h.model)
	if h.IntN(3) == 0 {
		h.set = parttest.Load(t, h.disk, Load)
	}
}

func member(i int) []byte { return fmt.Appendf(nil, "job:%d", i) }

func removeMember(s *Set, member []byte) {
	if rank, ok := s.Rank(member); ok {
		s.Remove(rank, rank+1)
	}
}

func filled(n int) *Set {
	s := new(Set)
	for i := range n {
		s.Put(member(i), float64(i))
	}
	return s
}

func TestSetIsPackedWithinTheCompactLimits(t *testing.T) {
	long := filled(1)
	long.Put(make([]byte, smallMember+1), 0)
	if !filled(smallEntries).Packed() || filled(smallEntries+1).Packed() || long.Packed() {
		t.Error("the limits are 128 members of 64 bytes")
	}
}

func TestChangingOneMemberStoresLittle(t *testing.T) {
	s, d := filled(50_000), new(parttest.Store)
	d.Flush(t, s)
	s.Put(member(7), 1e9)
	if d.Flush(t, s); d.Written > 2048 {
		t.Errorf("stored %d bytes", d.Written)
	}
}

func TestThinnedSetGivesBackItsMemory(t *testing.T) {
	const n = 50_000
	s := filled(n)
	for i := range n {
		if i%200 != 0 {
			removeMember(s, member(i))
		}
	}
	if height, fresh := expectShape(t, &s.root), filled(s.Len()); height > 3 || s.Size() > 3*fresh.Size() {
		t.Errorf("height %d and %d bytes; a fresh set takes %d", height, s.Size(), fresh.Size())
	}
}

func TestRandomChoicesReachEveryMember(t *testing.T) {
	for _, n := range []int{20, 200} {
		s := filled(n)
		drawn, sampled := map[float64]bool{}, map[float64]bool{}
		for range 40 * n {
			drawn[s.Random().Score] = true
			once := map[float64]bool{}
			for e := range s.Sample(5) {
				once[e.Score], sampled[e.Score] = true, true
			}
			if len(once) != 5 {
				t.Fatalf("a sample of 5 has %d distinct members", len(once))
			}
		}
		if len(drawn) != n || len(sampled) != n {
			t.Errorf("of %d members, drew %d and sampled %d", n, len(drawn), len(sampled))
		}
	}
}

func TestLoadRefusesDamageOrYieldsAConsistentSet(t *testing.T) {
	for _, large := range []bool{false, true} {
		s, d := filled(10), new(parttest.Store)
		if large {
			s.Put(make([]byte, 100), 3)
		}
		d.Flush(t, s)
		refused := 0
		for bit := range 8 * len(d.Head) {
			head := slices.Clone(d.Head)
			head[bit/8] ^= 1 << (bit % 8)
			for _, damaged := range [][]byte{head, d.Head[:bit/8]} {
				if s, err := Load(damaged, d.Read); err != nil {
					refused++
				} else {
					expectAll(t, s, slices.SortedFunc(s.All(), Entry.Compare))
				}
			}
		}
		if refused == 0 {
			t.Error("no damage was noticed")
		}
	}
}

func TestSteadyAddAndPopAllocateNothing(t *testing.T) {
	for _, n := range []int{10, 5000} {
		s, job := filled(n), member(-1)
		allocs := testing.AllocsPerRun(100, func() {
			s.Put(job, -1)
			for e := range s.Range(0, s.RankOfScore(-1, true), true) {
				if !bytes.Equal(e.Member, job) {
					t.Fatalf("the lowest member is %q", e.Member)
				}
			}
			s.Remove(0, 1)
		})
		if allocs != 0 {
			t.Errorf("%v allocations with %d members", allocs, n)
		}
	}
}

// BenchmarkSchedule adds a job at the late end and pops the earliest.
func BenchmarkSchedule(b *testing.B) {
	for _, n := range []int{10, 100, 100_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			s, jobs := filled(n), make([][]byte, n+1)
			for i := range jobs {
				jobs[i] = member(i)
			}
			for i := n; b.Loop(); i++ {
				s.Put(jobs[i%len(jobs)], float64(i))
				s.Remove(0, 1)
			}
		})
	}
}

// BenchmarkLongMembers schedules jobs that are their own members, at scattered times.
func BenchmarkLongMembers(b *testing.B) {
	for _, size := range []int{200, 1000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			s, job, rng := new(Set), make([]byte, size), rand.New(rand.NewPCG(1, 2))
			for b.Loop() {
				if s.Len() == 50_000 {
					s = new(Set)
				}
				binary.LittleEndian.PutUint64(job[size/2:], rng.Uint64())
				s.Put(job, rng.Float64())
			}
		})
	}
}
