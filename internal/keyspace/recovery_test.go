package keyspace

import (
	"fmt"
	"slices"
	"testing"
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
