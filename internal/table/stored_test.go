package table

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"testing"

	"quern/internal/part/parttest"
)

// checkpoint flushes v and loads it back.
func checkpoint(t *testing.T, store *parttest.Store, v *Table) *Table {
	t.Helper()
	store.Flush(t, v)
	return parttest.Load(t, store, Load)
}

func TestOneChangeStoresOnePage(t *testing.T) {
	tab, s := filled(20000), new(parttest.Store)
	tab.Put([]byte("large"), make([]byte, 1<<20))
	checkpoint(t, s, tab)
	for i := range 10 {
		tab.Put(name(i), []byte("changed"))
		if checkpoint(t, s, tab); s.Written > 1024 {
			t.Fatalf("one change stored %d bytes", s.Written)
		}
	}
}

func TestLoadRefusesWhatIsCutShortOrMissing(t *testing.T) {
	for _, n := range []int{5, 150} {
		tab, s := filled(n), new(parttest.Store)
		tab.Put([]byte("large"), make([]byte, 600))
		checkpoint(t, s, tab)
		for i := range s.Head {
			if _, err := Load(s.Head[:i], s.Read); err == nil {
				t.Fatalf("loaded %d bytes of a head of %d", i, len(s.Head))
			}
		}
		for id, data := range maps.Clone(s.Parts) {
			delete(s.Parts, id)
			if _, err := Load(s.Head, s.Read); err == nil {
				t.Fatalf("loaded without part %d", id)
			}
			s.Parts[id] = data
		}
	}
}

func TestACountOfBlobsThatCouldWrapIsRefused(t *testing.T) {
	s := new(parttest.Store)
	checkpoint(t, s, filled(130))
	copy(s.Head[1+2*8:], bytes.Repeat([]byte{0xff}, 8))
	if _, err := Load(s.Head, s.Read); !errors.Is(err, errHead) {
		t.Errorf("Load: %v", err)
	}
}

func TestDamageIsRefusedOrLeavesAUsableTable(t *testing.T) {
	for _, n := range []int{5, 130} {
		tab, s := filled(n), new(parttest.Store)
		tab.Put([]byte("large"), make([]byte, 520))
		checkpoint(t, s, tab)
		for _, data := range append(slices.Collect(maps.Values(s.Parts)), s.Head) {
			for i := range data {
				flip := byte(1) << (i % 8)
				data[i] ^= flip
				if loaded, err := Load(s.Head, s.Read); err == nil {
					for range n + 1 {
						if key, _ := loaded.At(0); !loaded.Delete(key) {
							t.Fatalf("loaded a table that cannot find %q", key)
						}
					}
				}
				data[i] ^= flip
			}
		}
	}
}
