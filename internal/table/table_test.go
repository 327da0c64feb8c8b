package table

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"quern/internal/part/parttest"
)

func name(i int) []byte { return strconv.AppendInt([]byte("k"), int64(i), 10) }

func filled(n int) *Table {
	t := new(Table)
	for i := range n {
		t.Put(name(i), []byte("value"))
	}
	return t
}

func expectEntries(t *testing.T, tab *Table, want map[string]string) {
	t.Helper()
	got, i := map[string]string{}, 0
	for key, value := range tab.All() {
		if k, v := tab.At(i); !bytes.Equal(k, key) || !bytes.Equal(v, value) {
			t.Fatalf("At(%d) is %q, All yields %q", i, k, key)
		}
		if v, ok := tab.Get(key); !ok || !bytes.Equal(v, value) {
			t.Fatalf("Get(%q) differs from All", key)
		}
		got[string(key)] = string(value)
		i++
	}
	if i != len(want) || tab.Len() != i || !maps.Equal(got, want) {
		t.Fatalf("entries differ: yielded %d, Len %d, want %d", i, tab.Len(), len(want))
	}
	if tab.large != nil {
		size := trieSize
		tab.large.root.leaves(0, 0, func(p *page, _ uint64) bool { size += p.size(); return true })
		if size != tab.large.size {
			t.Fatalf("size is %d, pages add up to %d", tab.large.size, size)
		}
	}
}

func TestBehavesAsAMapThroughCheckpoints(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 0))
			keys := []int{12, 200, 1500}[seed%3]
			longest := []int{4, 200, 1200, 9000}[seed%4]
			tab, model, store := new(Table), map[string]string{}, new(parttest.Store)
			for step := range 12000 {
				key := name(r.IntN(keys))
				if key[len(key)-1] == '7' {
					key = append(key, make([]byte, longest/2)...)
				}
				_, present := model[string(key)]
				if growing := step/3000%2 == 0; growing && r.IntN(5) > 0 {
					value := strings.Repeat(string(rune('a'+step%26)), r.IntN(1+r.IntN(longest)))
					if added := tab.Put(key, []byte(value)); added == present {
						t.Fatalf("step %d: Put reported %v", step, added)
					}
					model[string(key)] = value
				} else {
					if !growing && tab.Len() > 0 && r.IntN(2) == 0 {
						key, _ = tab.At(r.IntN(tab.Len()))
						present = true
					}
					delete(model, string(key))
					if tab.Delete(key) != present {
						t.Fatalf("step %d: Delete reported %v", step, !present)
					}
				}
				switch r.IntN(900) {
				case 0, 1:
					expectEntries(t, checkpoint(t, store, tab), model)
				case 2:
					tab = checkpoint(t, store, tab)
				case 3:
					expectEntries(t, tab, model)
				}
			}
			expectEntries(t, checkpoint(t, store, tab), model)
		})
	}
}

func TestSmallTableKeepsInsertionOrder(t *testing.T) {
	tab := filled(smallEntries)
	tab.Put(name(3), []byte("a longer value than before"))
	for i := range smallEntries {
		if key, _ := tab.At(i); !bytes.Equal(key, name(i)) {
			t.Fatalf("entry %d is %q", i, key)
		}
	}
}

func TestASplitAllocatesEachHalfOnce(t *testing.T) {
	large, value := newTrie(), make([]byte, 200)
	for i := range pageEntries {
		large.put(name(i), value)
	}
	full := large.root
	// Two pages, their bytes and their nodes, and perhaps growth for an uneven half.
	if n := testing.AllocsPerRun(10, func() { large.split(new(full), 0) }); n > 12 {
		t.Errorf("a split makes %v allocations", n)
	}
}

func TestEmptyKeyAndValueAreAnEntry(t *testing.T) {
	for _, n := range []int{0, 500} {
		tab := filled(n)
		if _, ok := tab.Get(nil); ok || !tab.Put(nil, nil) {
			t.Fatal("the empty key was there from the start")
		}
		if value, ok := tab.Get([]byte{}); !ok || len(value) != 0 || !tab.Delete(nil) {
			t.Fatal("the empty key was not kept")
		}
	}
}

func TestScanVisitsEveryLastingEntryOnceWhileTheTableChanges(t *testing.T) {
	const lasting, passing = 300, 6000
	tab, seen := filled(lasting), map[string]int{}
	for cursor, round := uint64(0), 0; ; round++ {
		cursor = tab.Scan(cursor, 10, func(key, _ []byte) { seen[string(key)]++ })
		if cursor == 0 {
			break
		}
		for i := lasting; i < passing; i++ {
			switch round % 3 {
			case 0:
				tab.Put(name(i), nil)
			case 2:
				tab.Delete(name(i))
			}
		}
	}
	for i := range lasting {
		if n := seen[string(name(i))]; n != 1 {
			t.Fatalf("%s was visited %d times", name(i), n)
		}
	}
}

func TestRandomChoicesAreFair(t *testing.T) {
	const n, each = 200, 200
	tab := filled(n)
	for _, size := range []int{1, 10, 100} {
		counts := map[string]int{}
		for range n * each / size {
			var sample []string
			if size == 1 {
				key, _ := tab.Random()
				sample = append(sample, string(key))
			} else {
				for key := range tab.Sample(size) {
					sample = append(sample, string(key))
				}
			}
			slices.Sort(sample)
			if len(slices.Compact(sample)) != size {
				t.Fatalf("a sample of %d is %q", size, sample)
			}
			for _, key := range sample {
				counts[key]++
			}
		}
		for i := range n { // seven standard deviations
			if got := counts[string(name(i))]; got < each/2 || got > each*3/2 {
				t.Fatalf("samples of %d chose %s %d times, want about %d", size, name(i), got, each)
			}
		}
	}
}

func TestSpaceComesBackAsTheTableEmpties(t *testing.T) {
	const n = 20000
	tab := filled(n)
	full := tab.Size()
	for i := n / 100; i < n; i++ {
		tab.Delete(name(i))
	}
	if tab.Size() > full/20 {
		t.Errorf("a hundredth of the entries hold %d of %d bytes", tab.Size(), full)
	}
	for i := 1; i < n/100; i++ {
		tab.Delete(name(i))
	}
	if !tab.Packed() {
		t.Error("a table of one entry is not packed")
	}
}

func TestSteadyChangesAllocateNothing(t *testing.T) {
	for _, n := range []int{0, 20, 5000} {
		tab, key := filled(n), []byte("steady")
		allocs := testing.AllocsPerRun(100, func() {
			tab.Put(key, []byte("one"))
			tab.Put(key, []byte("another"))
			tab.Get(key)
			for range tab.All() {
				break
			}
			tab.Delete(key)
		})
		if allocs != 0 {
			t.Errorf("%v allocations with %d entries", allocs, n)
		}
	}
}

func BenchmarkDeleteAndPut(b *testing.B) {
	for _, n := range []int{10, 100, 10_000, 1_000_000} {
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			tab, key := filled(n), name(0)
			for b.Loop() {
				key = strconv.AppendInt(key[:1], rand.Int64N(int64(n)), 10)
				tab.Delete(key)
				tab.Put(key, []byte("value"))
			}
			b.ReportMetric(float64(tab.Size())/float64(n), "B/entry")
		})
	}
}
