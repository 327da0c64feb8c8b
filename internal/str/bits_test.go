package str

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func bitOf(b []byte, i int) bool { return i/8 < len(b) && b[i/8]>>(7-i%8)&1 == 1 }

func scribbled(r *rand.Rand, reach int) (*String, []byte) {
	s := New([]byte{byte(r.Uint32())})
	model := slices.Clone(s.Bytes())
	for range r.IntN(5) {
		model = scribble(r, s, model, reach)
	}
	return s, model
}

func TestCountAndFindAgreeWithALoopOverBits(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for round := range 600 {
		s, model := scribbled(r, []int{3, 40, 3 * pageLen}[round%3])
		to := r.IntN(8*len(model) + 1)
		from := r.IntN(to + 1)
		count, firstSet, firstClear := 0, -1, -1
		for i := to - 1; i >= from; i-- {
			if bitOf(model, i) {
				count, firstSet = count+1, i
			} else {
				firstClear = i
			}
		}
		got := [3]int{s.CountBits(from, to), s.FindBit(true, from, to), s.FindBit(false, from, to)}
		if want := [3]int{count, firstSet, firstClear}; got != want {
			t.Fatalf("round %d, bits %d to %d: got %v, want %v", round, from, to, got, want)
		}
	}
}

func TestCombinePadsShorterSourcesWithZeros(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	for range 20 {
		a, x := scribbled(r, 2*pageLen)
		b, y := scribbled(r, 2*pageLen)
		n, shortX := max(len(x), len(y)), len(x)
		x, y = append(x, make([]byte, n-len(x))...), append(y, make([]byte, n-len(y))...)
		both := []*String{a, b}
		and, or, xor, not := Combine(And, both), Combine(Or, both), Combine(Xor, both), Combine(Not, both[:1])
		for i := range n {
			if and[i] != x[i]&y[i] || or[i] != x[i]|y[i] || xor[i] != x[i]^y[i] || i < shortX && not[i] != ^x[i] {
				t.Fatalf("byte %d differs", i)
			}
		}
	}
}

func randomField(r *rand.Rand) Field {
	f := Field{Offset: 8*pageLen - 80 + r.IntN(100), Width: 1 + r.IntN(64)}
	f.Signed = f.Width == 64 || r.IntN(2) == 0
	return f
}

func TestPatchChangesTheFieldAndNoOtherBit(t *testing.T) {
	r, s := rand.New(rand.NewPCG(3, 0)), new(String)
	for range 1000 {
		f, before := randomField(r), slices.Clone(s.Bytes())
		n := f.wrap(int64(r.Uint64()))
		s.WriteAt(f.Patch(s, n, new(Window)))
		for i := f.Offset - 80; i < f.Offset+160; i++ {
			want := bitOf(before, i)
			if shift := f.Offset + f.Width - 1 - i; shift >= 0 && i >= f.Offset {
				want = n>>shift&1 == 1
			}
			if s.Bit(i) != want {
				t.Fatalf("%+v set to %d: bit %d differs", f, n, i)
			}
		}
		if got := f.Get(s); got != n {
			t.Fatalf("%+v set to %d reads %d", f, n, got)
		}
	}
}

func TestAddOverflowsExactlyWhenTheTrueSumDoesNotFit(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 0))
	for range 20000 {
		f := randomField(r)
		n, delta := f.wrap(int64(r.Uint64())), int64(r.Uint64())>>(r.IntN(2)*r.IntN(64))
		sum := new(big.Int).Add(big.NewInt(n), big.NewInt(delta))
		low, high := new(big.Int), new(big.Int).Lsh(big.NewInt(1), uint(f.Width))
		if f.Signed {
			low.Neg(high.Rsh(high, 1))
		}
		high.Sub(high, big.NewInt(1))
		want := slices.SortedFunc(slices.Values([]*big.Int{low, sum, high}), (*big.Int).Cmp)[1]
		saturated, _ := f.Add(n, delta, Saturate)
		if _, fits := f.Add(n, delta, Fail); saturated != want.Int64() || fits != (want.Cmp(sum) == 0) {
			t.Fatalf("%+v: %d + %d saturates to %d, fits %v", f, n, delta, saturated, fits)
		}
	}
}
