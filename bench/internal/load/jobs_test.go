package load

import (
	"bytes"
	"compress/flate"
	"slices"
	"strings"
	"testing"

	"quern/bench/internal/wire"
)

func job(jobs *Jobs, id int) []byte {
	_, rest, _ := bytes.Cut(jobs.AppendArg(nil, id), []byte("\r\n"))
	return rest[:jobs.Size()]
}

func TestDamageToAnyByteOfAJobIsNoticed(t *testing.T) {
	const id = 123456
	for _, jobs := range []*Jobs{RandomJobs(100), TextJobs(`{"jid":"`, `"}`)} {
		whole := job(jobs, id)
		if got, ok := jobs.identify(whole); !ok || got != id {
			t.Fatalf("%q is job %d, %v; want %d", whole, got, ok, id)
		}
		for i := range whole {
			damaged := slices.Clone(whole)
			damaged[i] ^= 1
			if got, ok := jobs.identify(damaged); ok && got == id {
				t.Errorf("a flipped bit in byte %d passed", i)
			}
			if _, ok := jobs.identify(whole[:i]); ok {
				t.Errorf("the first %d bytes passed", i)
			}
		}
	}
}

func TestRandomJobsDoNotCompress(t *testing.T) {
	const count, size = 200, 1024
	var packed bytes.Buffer
	w, _ := flate.NewWriter(&packed, flate.DefaultCompression)
	jobs := RandomJobs(size)
	for id := range count {
		_, _ = w.Write(job(jobs, id))
	}
	if err := w.Close(); err != nil || packed.Len() < count*size*98/100 {
		t.Errorf("%d bytes shrank to %d (%v)", count*size, packed.Len(), err)
	}
}

func TestTheLedgerPassesOnlyEachJobOnce(t *testing.T) {
	jobs := RandomJobs(100)
	for want, deliveries := range map[string][]int{
		"":                {2, 0, 1},
		"delivered twice": {0, 1, 1, 2},
		"never delivered": {0, 2},
		"no job":          {0, 1, 2, 3},
	} {
		s := wire.NewSession(t.Context(), "")
		ledger := NewLedger(s, jobs, 3)
		for _, id := range deliveries {
			ledger.Deliver(job(jobs, id))
		}
		ledger.WantAll()
		if err := s.Close(); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", deliveries, err, want)
		}
	}
}
