package shard

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cespare/xxhash/v2"
)

// pile is a shard's state in these tests: some tokens.
type pile struct{ tokens int }

func newGroup(t *testing.T, shards int) *Group[pile] {
	g := NewGroup(shards, SystemClock{}, func(int, *pile) {})
	g.Start()
	t.Cleanup(func() {
		g.Stop()
		if err := g.Leftovers(func(*pile) int { return 0 }); err != nil {
			t.Error(err)
		}
	})
	return g
}

func setOf(shards ...int) *Set {
	var s Set
	for _, i := range shards {
		s.Add(i)
	}
	return &s
}

func keyOn(g *Group[pile], i int) []byte {
	for n := 0; ; n++ {
		if key := fmt.Appendf(nil, "k%d", n); g.Route(key) == i {
			return key
		}
	}
}

// mover waits for a token on one shard, and moves it to another.
type mover struct {
	Waiter[pile]
	name     string
	from, to int
	log      *[]string
}

func park(g *Group[pile], name string, from, to int, deadline int64, log *[]string) *mover {
	m, h := &mover{name: name, from: from, to: to, log: log}, g.NewHolder()
	h.Await(*setOf(from))
	h.Park(&m.Waiter, m, 0, [][]byte{keyOn(g, from), keyOn(g, from)}, deadline)
	h.Release()
	return m
}

func (m *mover) Serve(h *Holder[pile], _ int) Outcome {
	switch {
	case h.State(m.from).tokens == 0:
		return Exhausted
	case !h.Need(setOf(m.to)):
		return Retry
	}
	h.State(m.from).tokens--
	give(h, m.to, 1)
	*m.log = append(*m.log, m.name)
	return Served
}

func (m *mover) Timeout(*Holder[pile]) { *m.log = append(*m.log, m.name+" timed out") }

func give(h *Holder[pile], i, tokens int) {
	h.State(i).tokens += tokens
	h.Signal(i, 0, string(keyOn(h.group, i)))
}

func TestATagIsHashedInPlaceOfItsKey(t *testing.T) {
	for key, hashed := range map[string]string{"a{q}b": "q", "{q}{r}": "q", "a{}{q}": "a{}{q}", "a{q": "a{q", "{{q}}": "{q"} {
		for _, shards := range []uint64{7, 256} {
			if got, want := route([]byte(key), shards), int(xxhash.Sum64String(hashed)%shards); got != want {
				t.Errorf("%s is on shard %d of %d, want %d", key, got, shards, want)
			}
		}
	}
}

func TestABorrowerFailsEmptyHandedRatherThanWait(t *testing.T) {
	g := newGroup(t, 3)
	busy, b := g.NewHolder(), g.NewBorrower()
	busy.Await(*setOf(2))
	if b.Acquire(setOf(0, 2)) || b.Holds(setOf(0)) {
		t.Fatal("it took a busy shard, or kept an idle one")
	}
	if busy.Release(); !b.Acquire(setOf(0, 2)) {
		t.Fatal("it could not take idle shards")
	}
	b.Release()
}

func TestWaitersAreServedOldestFirstAndWakeEachOther(t *testing.T) {
	g, log := newGroup(t, 3), []string(nil)
	park(g, "downstream", 1, 2, 0, &log)
	park(g, "first", 0, 1, 0, &log)
	park(g, "second", 0, 2, 0, &log)
	last := park(g, "third", 0, 2, 0, &log)
	b := g.NewBorrower()
	b.Acquire(setOf(0))
	give(b, 0, 2)
	if !b.Settle(new(Set)) || !slices.Equal(log, []string{"first", "second", "downstream"}) {
		t.Fatalf("served %v", log)
	}
	if !last.Claim() || last.Claim() {
		t.Fatal("a parked waiter must be claimed exactly once")
	}
	b.Unlink(&last.Waiter)
	b.Release()
}

func TestNobodyOvertakesAWaiterWhoseShardWasBusy(t *testing.T) {
	g, log := newGroup(t, 2), []string(nil)
	park(g, "waiter", 1, 0, 0, &log)
	busy, pusher, later := g.NewHolder(), g.NewBorrower(), g.NewBorrower()
	busy.Await(*setOf(0))
	pusher.Acquire(setOf(1))
	give(pusher, 1, 1)
	var owed Set
	if pusher.Settle(&owed) || owed != *setOf(0, 1) {
		t.Fatalf("settled without the waiter's destination, owing %v", owed)
	}
	if later.Acquire(setOf(1)) {
		t.Fatal("entered a shard whose debt could not be paid")
	}
	busy.Release()
	if !later.Acquire(setOf(1)) || later.State(1).tokens != 0 || len(log) != 1 {
		t.Fatalf("the next to enter did not serve the waiter first: %v", log)
	}
	later.Release()
}

func TestAWaiterTimesOutAtItsDeadlineAndNoSooner(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, log := newGroup(t, 2), []string(nil)
		seen := func() int {
			synctest.Wait()
			h := g.NewHolder()
			h.Await(g.All())
			defer h.Release()
			return len(log)
		}
		park(g, "late", 0, 1, time.Now().Add(time.Minute).UnixMilli(), &log)
		park(g, "early", 0, 1, time.Now().Add(time.Second).UnixMilli(), &log)
		for _, step := range []struct {
			pass time.Duration
			want int
		}{{999 * time.Millisecond, 0}, {time.Millisecond, 1}, {58 * time.Second, 1}, {time.Second, 2}} {
			if time.Sleep(step.pass); seen() != step.want { // the bubble's clock: no time passes
				t.Fatalf("after %v more: %v", step.pass, log)
			}
		}
	})
}

type funcJob struct {
	run   func(*Holder[pile])
	abort func()
}

func (j funcJob) Run(h *Holder[pile]) { j.run(h) }
func (j funcJob) Abort()              { j.abort() }

func TestAStallTurnsAwayJobsThatWaitAndJobsThatAreQueued(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGroup(t, 1)
		script, outcomes := g.NewHolder(), make(chan string, 4)
		job := funcJob{
			run:   func(h *Holder[pile]) { outcomes <- fmt.Sprint("acquired ", h.Acquire(setOf(0))) },
			abort: func() { outcomes <- "aborted" },
		}
		script.Await(g.All())
		g.Post(setOf(0), job)
		synctest.Wait()
		g.Stall()
		g.Post(setOf(0), job)
		got := []string{<-outcomes, <-outcomes}
		g.Resume()
		script.Release()
		g.Post(setOf(0), job)
		slices.Sort(got)
		if got = append(got, <-outcomes); !slices.Equal(got, []string{"aborted", "acquired false", "acquired true"}) {
			t.Fatal(got)
		}
		synctest.Wait()
	})
}

func TestOverlappingSetsNeverDeadlockOrShare(t *testing.T) {
	const workers, rounds = 6, 2000
	g := newGroup(t, 3)
	var wg sync.WaitGroup
	for w := range workers {
		wg.Go(func() {
			holders := []*Holder[pile]{g.NewBorrower(), g.NewHolder()}
			for i := range rounds {
				a, b := (w+i)%3, (w+i+1+w%2)%3
				h := holders[slices.IndexFunc(holders, func(h *Holder[pile]) bool { return h.Acquire(setOf(a, b)) })]
				h.State(a).tokens++
				h.State(b).tokens++
				h.Release()
			}
		})
	}
	wg.Wait()
	h, total := g.NewHolder(), 0
	h.Await(g.All())
	for p := range h.States {
		total += p.tokens
	}
	if h.Release(); total != 2*workers*rounds {
		t.Fatalf("%d tokens, want %d", total, 2*workers*rounds)
	}
}
