package list

import (
	"slices"
	"testing"
)

// entries reads a whole list from one end, and returns it from left to right.
func entries(l *List, from End) (all []item) {
	if l.Len() == 0 {
		return nil
	}
	var e Entry
	l.Walk((l.Len()-1)*int(from), from, &e, func() bool {
		all = append(all, item{value: string(e.Value), tag: e.Tag})
		return true
	})
	if from == Right {
		slices.Reverse(all)
	}
	return all
}

// Whatever Load and Fetch accept must then behave as a list, and be stored again.
func FuzzStoredChunk(f *testing.F) {
	var l List
	l.Push(Right, []byte("a"), Tag{Lease: 1}, 1)
	l.Push(Right, []byte("12"), Tag{}, 2)
	l.Push(Right, []byte("text"), Tag{}, 2)
	d := newDisk()
	d.flush(f, &l)
	chunk := l.packed.records()
	size := byte(len(chunk))
	f.Add(d.head, []byte{}, []byte{}, uint8(0))
	f.Add([]byte{formPaged, 2, 2}, []byte{1, size, 0, 3, 1, 1, 1, 1}, chunk, uint8(1))
	f.Add([]byte{formPaged, 3, 2}, []byte{1, size, 1, 2, 1, 1, 0, 0, 3, size, 0, 2, 1, 1, 1, 1}, chunk, uint8(2))
	f.Fuzz(func(t *testing.T, head, page, chunk []byte, at uint8) {
		d := newDisk()
		d.parts = map[uint64][]byte{1: chunk, 2: page, 3: chunk}
		Holds(chunk, []byte("12")) // it sees chunks that nothing has checked
		l, err := Load(head, d.read)
		if err != nil || l.Len() > 1<<12 || l.Fetch(0, l.Len(), d) != nil {
			return
		}
		want := entries(l, Left)
		check := func(l *List, when string) {
			if l.Len() != len(want) || !slices.Equal(entries(l, Left), want) || !slices.Equal(entries(l, Right), want) {
				t.Fatalf("%s, %d entries read as %v and from the right as %v, want %v", when, l.Len(), entries(l, Left), entries(l, Right), want)
			}
		}
		check(l, "loaded")

		added := item{value: "new"}
		l.Push(Left, []byte(added.value), Tag{}, 9)
		l.Push(Right, []byte(added.value), Tag{}, 9)
		want = slices.Concat([]item{added}, want, []item{added})
		i := int(at) % len(want)
		l.Insert(i, Left, []byte(added.value))
		l.Remove(i + 1)
		want[i] = added
		l.Drop(End(at%2), 1)
		want = want[1-at%2 : len(want)-int(at%2)]
		check(l, "changed")

		d.flush(t, l)
		if l, err = Load(d.head, d.read); err == nil {
			err = l.Fetch(0, l.Len(), d)
		}
		if err != nil {
			t.Fatal("stored again:", err)
		}
		check(l, "stored again")
	})
}
