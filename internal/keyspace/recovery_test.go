package keyspace

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"quern/internal/list"
)

func TestAReplayedFlushForgetsTheValuesOfItsDatabaseAlone(t *testing.T) {
	d := newDisk()
	with(d.open(t, 3, nil), func(tx *Tx) {
		for tx.DB = range 2 {
			for i := range 50 {
				tx.SetString(fmt.Append(nil, "key", i), nil)
			}
			tx.NewQueue([]byte("queue")).Put(nil, nil)
			tx.NewPolicy([]byte("policy")).Put(nil, nil)
		}
		tx.Swap(0, 1)
		tx.Flush(0)
	})
	r := New(Options{Shards: 2, Databases: 2, Clock: stoppedClock{}}).Recover()
	defer r.Finish()
	if err := r.Frame(1, slices.Concat(d.runs...)); err != nil {
		t.Fatal(err)
	}
	var values [2]int
	for _, k := range r.Keys() {
		values[k.db()]++
	}
	if want := [2]int{0, 52}; values != want {
		t.Fatalf("the databases have %v values, want %v", values, want)
	}
}

// Recovery evicts nothing. It need not, since all that it builds was unstored, and so in memory, before.
func TestAReplayHoldsNoMoreChunksThanTheServerThatWroteTheLog(t *testing.T) {
	const slack = 2 * 16 << 10 // the chunks at the two ends may be cut differently
	d, rng := newDisk(), rand.New(rand.NewPCG(1, 4))
	ks := d.coldList(t, 2000, 900)
	ks.group.Start() // for read-aheads
	defer ks.group.Stop()
	var held []int // after each run
	for d.runs = nil; len(held) < 3000; {
		withColdList(ks, nil, func(l List) {
			i, job := rng.IntN(l.Len()), bytes.Repeat([]byte("n"), 900)
			if _, err := l.At(i); err != nil {
				t.Fatal(err)
			}
			switch op := rng.IntN(100); {
			case op < 50:
				l.Push(list.Left, job, list.Tag{})
			case op < 98:
				l.Drop(list.Right, 1)
			case op < 99:
				l.Set(i, job, list.Tag{})
			default:
				l.Remove(i)
			}
			evictAll(l)
			held = append(held, l.shard.usage.chunks)
		})
	}
	r := d.recover(t, 1)
	defer r.Finish()
	for i, run := range d.runs {
		if err := r.Frame(stoppedClock{}.Now()/1000, run); err != nil {
			t.Fatal(err)
		}
		if got := r.tx.holder.State(0).usage.chunks; got > held[i]+slack {
			t.Fatalf("after run %d the replay holds %d bytes, and the server held %d", i, got, held[i])
		}
	}
}
