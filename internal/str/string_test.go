package str

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"quern/internal/part/parttest"
)

// checkpoint flushes v and loads it back.
func checkpoint(t *testing.T, store *parttest.Store, v *String) *String {
	t.Helper()
	store.Flush(t, v)
	return parttest.Load(t, store, Load)
}

// scribble makes a random write, of runs that are often all zeros or all ones, to s and its model.
func scribble(r *rand.Rand, s *String, model []byte, reach int) []byte {
	offset := r.IntN(reach)
	b := bytes.Repeat([]byte{[]byte{0, 0xff, byte(r.Uint32())}[r.IntN(3)]}, r.IntN(1+r.IntN(reach/2)))
	s.WriteAt(offset, b)
	model = append(model, make([]byte, max(0, offset+len(b)-len(model)))...)
	copy(model[offset:], b)
	return model
}

func TestBehavesAsASliceThroughCheckpointsAndCopies(t *testing.T) {
	for seed := range uint64(150) {
		r := rand.New(rand.NewPCG(seed, 0))
		s, st := new(String), new(parttest.Store)
		var model []byte
		for step := range 30 {
			switch r.IntN(8) {
			case 0:
				s = checkpoint(t, st, s)
			case 1:
				if !bytes.Equal(checkpoint(t, st, s).Bytes(), model) {
					t.Fatalf("seed %d, step %d: the stored string differs", seed, step)
				}
			case 2:
				copied := new(String)
				copied.WriteAt(s.Len(), nil)
				for offset, b := range s.Written {
					copied.WriteAt(offset, b)
				}
				s, st = copied, new(parttest.Store)
			case 3:
				if s.Long() {
					s, st = new(String), new(parttest.Store)
				}
				model = bytes.Repeat([]byte{byte(step)}, r.IntN(2+2*len(model)))
				s.Replace(model)
			default:
				model = scribble(r, s, model, []int{20, pageLen, 5 * pageLen}[seed%3])
			}
			if s.Len() != len(model) || !bytes.Equal(s.Bytes(), model) {
				t.Fatalf("seed %d, step %d: the string differs", seed, step)
			}
		}
	}
}

func TestSmallWriteToALongStringStoresOnePage(t *testing.T) {
	s, st := New(make([]byte, 1<<20)), new(parttest.Store)
	checkpoint(t, st, s)
	s.WriteAt(500_000, []byte("x"))
	if checkpoint(t, st, s); st.Written > pageLen+64 {
		t.Fatalf("one byte stored %d", st.Written)
	}
}

func TestUnwrittenBytesTakeNoMemory(t *testing.T) {
	s := new(String)
	s.WriteAt(MaxLen-1, []byte{1})
	if s = checkpoint(t, new(parttest.Store), s); s.Len() != MaxLen || s.Size() > MaxLen/256 || !s.Bit(8*MaxLen-1) {
		t.Fatalf("length %d, size %d", s.Len(), s.Size())
	}
}

func TestLoadRefusesMalformedHeadsAndPages(t *testing.T) {
	st := parttest.Store{Parts: map[uint64][]byte{0: make([]byte, pageLen+1), 1: []byte("four")}}
	for name, head := range map[string][]byte{
		"empty":             {},
		"unknown form":      {9},
		"cut short":         {formLong, 1, 0x40},
		"no page map":       {formLong, 1, 0x40, 0, 0},
		"too long":          {formLong, 0xff, 0xff, 0xff, 0xff, 0},
		"oversized page":    {formLong, 4, 0x40, 0, 0, 1},
		"page past the end": {formLong, 3, 0x40, 0, 0, 2},
		"missing page":      {formLong, 1, 0x80, 0, 0, 4},
	} {
		if _, err := Load(head, st.Read); err == nil {
			t.Errorf("%s: loaded", name)
		}
	}
}
