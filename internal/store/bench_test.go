package store

import (
	"syscall"
	"testing"
	"time"

	"quern/internal/disk"
	"quern/internal/part"
)

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkBacklog stores a list's chunks, reads them and drops them, and
// reports the CPU time of each phase. It justifies pageSize.
func BenchmarkBacklog(b *testing.B) {
	const checkpoints, chunks, size = 4, 2048, 16200
	data := make([]byte, size)
	spent := map[string]time.Duration{}
	phase := func(name string, run func(first uint64) error) {
		start := cpuTime(b)
		for i := range uint64(checkpoints) {
			if err := run(i * chunks); err != nil {
				b.Fatal(err)
			}
		}
		spent[name] += cpuTime(b) - start
	}
	s, err := Open(Options{Dir: disk.OS(b.TempDir())})
	if err != nil {
		b.Fatal(err)
	}
	defer s.Close()
	store := func(changes part.Changes) error {
		if err := s.Write(&Checkpoint{Rows: []Row{{ID: 1, Name: "q", Changes: changes}}}, ample); err != nil {
			return err
		}
		_, err := s.Settle()
		return err
	}
	for b.Loop() {
		phase("put", func(first uint64) error {
			var changes part.Changes
			for id := range uint64(chunks) {
				changes.Put = append(changes.Put, part.Part{ID: first + id, Data: data})
			}
			return store(changes)
		})
		phase("read", func(first uint64) (err error) {
			for id := first; id < first+chunks && err == nil; id++ {
				_, err = s.Part(1, id)
			}
			return err
		})
		phase("drop", func(first uint64) error {
			var changes part.Changes
			for id := range uint64(chunks) {
				changes.Drop = append(changes.Drop, first+id)
			}
			return store(changes)
		})
		phase("shrink", func(uint64) error { return s.Shrink(1 << 20) })
	}
	for name, d := range spent {
		b.ReportMetric(float64(d)/float64(b.N*checkpoints*chunks*size), name+"-cpu-ns/B")
	}
}

func BenchmarkSmallKeys(b *testing.B) {
	s, err := Open(Options{Dir: disk.OS(b.TempDir())})
	if err != nil {
		b.Fatal(err)
	}
	defer s.Close()
	cp := &Checkpoint{Rows: make([]Row, 50_000)}
	for i := range cp.Rows {
		cp.Rows[i] = Row{ID: uint64(i + 1), Name: "key:000000012345", Changes: part.Changes{Head: make([]byte, 100)}}
	}
	start := cpuTime(b)
	for b.Loop() {
		if err := s.Write(cp, ample); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(cpuTime(b)-start)/float64(b.N*len(cp.Rows)), "cpu-ns/key")
}
