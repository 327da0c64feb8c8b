package list

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"testing"

	"quern/internal/part"
)

func TestEverySizeHasOneClassThatWastesLittle(t *testing.T) {
	class, capacity := classOf(chunkBytes)
	for capacity < maxPooled {
		least := capacity + 1
		next, nextCapacity := classOf(least)
		same, sameCapacity := classOf(nextCapacity)
		if next != class+1 || same != next || sameCapacity != nextCapacity || nextCapacity < least || nextCapacity > least*8/7 {
			t.Fatalf("after class %d, %d bytes get class %d of %d bytes, which gets class %d", class, least, next, nextCapacity, same)
		}
		class, capacity = next, nextCapacity
	}
	if class != len(buffers)-1 {
		t.Fatalf("%d classes have %d pools", class+1, len(buffers))
	}
}

// tide is a queue that fills and empties again and again.
type tide struct {
	list        List
	job         []byte
	jobs        int
	checkpoints bool // one is cut at each high water, and stored at low water
}

func eachTide(highWater int, run func(name string, td *tide)) {
	for _, size := range []int{10, 100, 1 << 10, 16 << 10, 100 << 10, 1 << 20} {
		for _, checkpoints := range []bool{false, true} {
			td := &tide{job: make([]byte, size), jobs: min(4000, highWater/size), checkpoints: checkpoints}
			run(fmt.Sprintf("%dB/checkpoints=%v", size, checkpoints), td)
		}
	}
}

func (td *tide) turn() {
	for range td.jobs {
		td.list.Push(Left, td.job, Tag{}, 0)
	}
	if td.checkpoints {
		loan := new(Loan)
		defer loan.End()
		td.list.Flush(new(part.Changes))
		td.list.Lend(loan)
	}
	var e Entry
	for range td.jobs {
		td.list.Peek(Right, &e)
		td.list.Drop(Right, 1)
	}
	td.list.Reset()
}

func TestAQueueThatFillsAndEmptiesReusesItsMemory(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // a collection empties the pools
	eachTide(4<<20, func(name string, td *tide) {
		const turns = 25
		var before, after runtime.MemStats
		td.turn()
		runtime.ReadMemStats(&before)
		for range turns {
			td.turn()
		}
		runtime.ReadMemStats(&after)
		// The margin is for the race detector, under which a pool loses a quarter of what it is given.
		if got, pushed := int(after.TotalAlloc-before.TotalAlloc), turns*td.jobs*(len(td.job)+10); got > pushed*2/3 {
			t.Errorf("%s: allocated %d bytes to push %d", name, got, pushed)
		}
		runtime.GC()
	})
}

func BenchmarkTide(b *testing.B) {
	eachTide(128<<20, func(name string, td *tide) {
		b.Run(name, func(b *testing.B) {
			td.turn()
			b.ReportAllocs()
			b.ResetTimer()
			for jobs := 0; jobs < b.N; jobs += td.jobs {
				td.turn()
			}
		})
	})
}
