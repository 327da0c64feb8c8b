package list

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRepeatedSearchesBuildAnIndexInPiecesAndThenStopScanning(t *testing.T) {
	const jobs = 20000
	var l List
	for i := range jobs {
		l.Push(Left, fmt.Appendf(nil, "job-%d", i), Tag{}, 0)
	}
	var e Entry
	find := func(hurry bool) (at int, err error) {
		q := Search{Value: []byte("job-7"), Index: true, Hurry: hurry}
		err = l.Find(&q, &e, func(i int) bool { at = i; return false })
		return at, err
	}
	for scans := 0; ; scans++ {
		at, err := find(true)
		if at == jobs-8 && err == nil && scans > scansForIndex {
			return
		}
		if !errors.Is(err, ErrSlow) || scans > scansForIndex+jobs/leastPiece {
			t.Fatalf("after %d scans, a hurried search gave %d, %v", scans, at, err)
		}
		before := l.dir.index.size()
		if _, err := find(false); err != nil {
			t.Fatal(err)
		}
		if added := (l.dir.index.size() - before) / indexEntryBytes; added > leastPiece+chunkEntries {
			t.Fatalf("one search indexed %d entries", added)
		}
	}
}

func TestAnIndexFollowsChangesMadeWhileItIsUnfinished(t *testing.T) {
	for seed := range uint64(12) {
		tr := trial{T: t, rng: rand.New(rand.NewPCG(seed, 3)), list: new(List), disk: newDisk()}
		l, rng := tr.list, tr.rng
		job := func() string { return fmt.Sprint("job-", rng.IntN(2000)) }
		for range 2*leastPiece + 2*chunkEntries + rng.IntN(20) {
			tr.push(Right, job())
		}
		for l.dir.extendIndex(); l.dir.index == nil || l.dir.index.missing > 0; l.dir.extendIndex() {
			for range 200 {
				end, i := End(rng.IntN(2)), rng.IntN(l.Len())
				switch rng.IntN(3) {
				case 0:
					tr.push(end, job())
				case 1:
					l.Remove(i)
					tr.model = slices.Delete(tr.model, i, i+1)
				default:
					l.Drop(end, 2)
					tr.model = slices.Delete(tr.model, l.Len()*int(end), l.Len()*int(end)+2)
				}
			}
		}
		covered := 0
		for _, first := range l.dir.index.chains {
			covered += first.count
			for o := first.neighbours[Right]; o != first; o = o.neighbours[Right] {
				covered += o.count
			}
		}
		if covered != l.Len() {
			t.Fatalf("the index covers %d of %d entries", covered, l.Len())
		}
		for i := range 40 {
			tr.search(tr.model[i], Left)
			tr.search(tr.model[l.Len()-1-i], Right)
		}
	}
}
