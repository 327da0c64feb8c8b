package str

import (
	"bytes"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"quern/internal/part"
)

// store keeps the very slices that Flush handed over, beside copies of them,
// so that it notices a string writing to one.
type store struct {
	parts, copies map[uint64][]byte
	written       int
}

const headID = 1 << 63

func newStore() *store { return &store{parts: map[uint64][]byte{}, copies: map[uint64][]byte{}} }

func (st *store) read(id uint64) ([]byte, error) {
	data, ok := st.parts[id]
	if !ok {
		return nil, errors.New("no such part")
	}
	return slices.Clone(data), nil
}

// checkpoint flushes s and loads it back.
func (st *store) checkpoint(t *testing.T, s *String) *String {
	t.Helper()
	if !maps.EqualFunc(st.parts, st.copies, bytes.Equal) {
		t.Fatal("the string wrote to bytes that it had handed over")
	}
	var c part.Changes
	s.Flush(&c)
	st.written = 0
	for _, p := range append(c.Put, part.Part{ID: headID, Data: c.Head}) {
		st.parts[p.ID], st.copies[p.ID] = p.Data, slices.Clone(p.Data)
		st.written += len(p.Data)
	}
	loaded, err := Load(c.Head, st.read)
	if err != nil {
		t.Fatal(err)
	}
	return loaded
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
		s, st := new(String), newStore()
		var model []byte
		for step := range 30 {
			switch r.IntN(8) {
			case 0:
				s = st.checkpoint(t, s)
			case 1:
				if !bytes.Equal(st.checkpoint(t, s).Bytes(), model) {
					t.Fatalf("seed %d, step %d: the stored string differs", seed, step)
				}
			case 2:
				copied := new(String)
				copied.WriteAt(s.Len(), nil)
				for offset, b := range s.Written {
					copied.WriteAt(offset, b)
				}
				s, st = copied, newStore()
			case 3:
				if s.Long() {
					s, st = new(String), newStore()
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
	s, st := New(make([]byte, 1<<20)), newStore()
	st.checkpoint(t, s)
	s.WriteAt(500_000, []byte("x"))
	if st.checkpoint(t, s); st.written > pageLen+64 {
		t.Fatalf("one byte stored %d", st.written)
	}
}

func TestUnwrittenBytesTakeNoMemory(t *testing.T) {
	s := new(String)
	s.WriteAt(MaxLen-1, []byte{1})
	if s = newStore().checkpoint(t, s); s.Len() != MaxLen || s.Size() > MaxLen/256 || !s.Bit(8*MaxLen-1) {
		t.Fatalf("length %d, size %d", s.Len(), s.Size())
	}
}

func TestLoadRefusesMalformedHeadsAndPages(t *testing.T) {
	st := newStore()
	st.parts[0], st.parts[1] = make([]byte, pageLen+1), []byte("four")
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
		if _, err := Load(head, st.read); err == nil {
			t.Errorf("%s: loaded", name)
		}
	}
}
