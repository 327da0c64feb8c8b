package table

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"testing"

	"quern/internal/part"
)

// store keeps the very slices that Flush handed over, beside copies of them,
// so that it notices a table writing to one.
type store struct {
	head, headCopy []byte
	parts, copies  map[uint64][]byte
	written        int
}

func newStore() *store { return &store{parts: map[uint64][]byte{}, copies: map[uint64][]byte{}} }

func (s *store) read(id uint64) ([]byte, error) {
	data, ok := s.parts[id]
	if !ok {
		return nil, errors.New("no such part")
	}
	return slices.Clone(data), nil
}

// checkpoint flushes tab and loads it back.
func (s *store) checkpoint(t *testing.T, tab *Table) *Table {
	t.Helper()
	if !bytes.Equal(s.head, s.headCopy) || !maps.EqualFunc(s.parts, s.copies, bytes.Equal) {
		t.Fatal("the table wrote to bytes that it had handed over")
	}
	var c part.Changes
	tab.Flush(&c)
	s.head, s.headCopy, s.written = c.Head, slices.Clone(c.Head), len(c.Head)
	for _, id := range c.Drop {
		delete(s.parts, id)
		delete(s.copies, id)
	}
	for _, p := range c.Put {
		s.parts[p.ID], s.copies[p.ID] = p.Data, slices.Clone(p.Data)
		s.written += len(p.Data)
	}
	reads := 0
	loaded, err := Load(s.head, func(id uint64) ([]byte, error) { reads++; return s.read(id) })
	if err != nil {
		t.Fatal(err)
	}
	if reads != len(s.parts) {
		t.Fatalf("the store holds %d parts, of which %d are in use", len(s.parts), reads)
	}
	return loaded
}

func TestOneChangeStoresOnePage(t *testing.T) {
	tab, s := filled(20000), newStore()
	tab.Put([]byte("large"), make([]byte, 1<<20))
	s.checkpoint(t, tab)
	for i := range 10 {
		tab.Put(name(i), []byte("changed"))
		if s.checkpoint(t, tab); s.written > 1024 {
			t.Fatalf("one change stored %d bytes", s.written)
		}
	}
}

func TestLoadRefusesWhatIsCutShortOrMissing(t *testing.T) {
	for _, n := range []int{5, 150} {
		tab, s := filled(n), newStore()
		tab.Put([]byte("large"), make([]byte, 600))
		s.checkpoint(t, tab)
		for i := range s.head {
			if _, err := Load(s.head[:i], s.read); err == nil {
				t.Fatalf("loaded %d bytes of a head of %d", i, len(s.head))
			}
		}
		for id, data := range s.copies {
			delete(s.parts, id)
			if _, err := Load(s.head, s.read); err == nil {
				t.Fatalf("loaded without part %d", id)
			}
			s.parts[id] = data
		}
	}
}

func TestDamageIsRefusedOrLeavesAUsableTable(t *testing.T) {
	for _, n := range []int{5, 130} {
		tab, s := filled(n), newStore()
		tab.Put([]byte("large"), make([]byte, 520))
		s.checkpoint(t, tab)
		for _, data := range append(slices.Collect(maps.Values(s.parts)), s.head) {
			for i := range data {
				flip := byte(1) << (i % 8)
				data[i] ^= flip
				if loaded, err := Load(s.head, s.read); err == nil {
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
