package varint

import (
	"bytes"
	"errors"
	"math"
	"testing"
)

func TestARecordReadsBackWholeAndFailsIfCutAnywhere(t *testing.T) {
	record := append(Append([]byte{7}, 0, math.MaxUint64, 3), "job"...)
	for n := range len(record) + 1 {
		r := NewReader(record[:n])
		kind, low, high, job := r.Byte(), r.Uint(), r.Uint(), r.Bytes()
		whole := kind == 7 && low == 0 && high == math.MaxUint64 && string(job) == "job"
		if want := n == len(record); whole != want || (r.Err() == nil) != want || r.More() {
			t.Errorf("%d of %d bytes read as %d, %d, %d, %q, leaving %q: %v", n, len(record), kind, low, high, job, r.Rest(), r.Err())
		}
	}
}

func TestANumberOrALengthThatIsTooLargeFails(t *testing.T) {
	for _, b := range [][]byte{bytes.Repeat([]byte{0xff}, 11), append(Append(nil, math.MaxUint64), 'x')} {
		if r := NewReader(b); len(r.Bytes()) != 0 || r.Err() == nil {
			t.Errorf("%x is accepted", b)
		}
	}
}

func TestTheFirstErrorIsKept(t *testing.T) {
	r, first := NewReader([]byte{1}), errors.New("first")
	if r.Fail(first); r.Uint() != 0 || !errors.Is(r.Err(), first) {
		t.Errorf("the reader went on, and has the error %v", r.Err())
	}
}

func TestSizeIsWhatAppendTakes(t *testing.T) {
	for shift := range 63 {
		for _, n := range []int{1<<shift - 1, 1 << shift} {
			if got, want := Size(n), len(Append(nil, uint64(n))); got != want {
				t.Errorf("Size(%d) is %d, want %d", n, got, want)
			}
		}
	}
}
