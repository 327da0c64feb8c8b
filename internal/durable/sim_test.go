package durable_test

// The simulation in crash_test.go tries every crash of a small State. This one has the real keyspace behind the real
// commands, and tries a sample. A seed fixes the first life's commands, but not the timing of its goroutines.

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"quern/internal/daemon"
	"quern/internal/disk/fake"
	"quern/internal/wal"
)

// A crash is what the disk might hold after one, with every world there has been.
type crash struct {
	what    string
	dir     *fake.Dir
	history []world
	// The places in history that this crash, and a power cut after it, may not fall short of.
	promised, synced int
}

// verify recovers a copy of the disk, and returns the places in history that look like what it holds.
func (c crash) verify(t *testing.T, shards int) (places []int, err error) {
	var n node
	defer func() { err = errors.Join(err, n.stop()) }()
	// At this time, nothing is due in any world that may be found.
	if err := n.start(t, c.dir.Kill(), nodeOptions{now: c.history[c.promised].now, shards: shards, fsync: wal.No}); err != nil {
		return nil, err
	}
	got, err := readView(n.Conn)
	if err != nil {
		return nil, err
	}
	last := len(c.history) - 1
	for place := c.promised; place <= last; place++ {
		if maps.EqualFunc(c.history[place].view(), got, slices.Equal) {
			places = append(places, place)
		}
	}
	if places == nil {
		return nil, fmt.Errorf("what was recovered is none of worlds %d to %d (-last +got):\n%s",
			c.promised, last, cmp.Diff(c.history[last].view().brief(), got.brief()))
	}
	return places, nil
}

type tally struct{ changes, recoveries, overtakenCheckpoints, coldReads int }

// simulate follows one directory through several lives, each of which starts from a crash of the one before.
func simulate(t *testing.T, seed uint64, count *tally) {
	random, luck := rand.New(rand.NewPCG(seed, 0)), rand.New(rand.NewPCG(seed, 1))
	a := &author{Rand: random, wantBacklog: seed%6 == 5}
	next := crash{what: "nothing", dir: fake.New(), history: []world{{now: 1_800_000_000_000}}}
	for n, steps := range []int{60, 2, 40, 40} {
		a.world, a.db = next.history[next.promised], 0
		l := &life{
			author: a, luck: luck, stepped: make(chan struct{}),
			dir: next.dir, history: slices.Clone(next.history[:next.promised+1]), acked: next.promised, synced: next.synced,
			opts: nodeOptions{
				now: a.now, shards: 1 + random.IntN(5),
				fsync: []wal.Fsync{wal.Always, wal.No}[random.IntN(2)], maxMemory: []int64{0, 256 << 10}[random.IntN(2)],
			},
		}
		if err := l.live(t, steps); err != nil {
			t.Fatalf("life %d, after %s: %v", n, next.what, err)
		}
		count.changes += l.acked - next.promised
		count.recoveries += len(l.crashes)
		count.overtakenCheckpoints += l.overtaken
		count.coldReads += int(l.node.coldReads.Load())

		var sequels []crash
		for _, c := range l.crashes {
			places, err := c.verify(t, 1+luck.IntN(5))
			if err != nil {
				t.Fatalf("life %d, ended by %s: %v", n, c.what, err)
			}
			// Worlds that look alike may differ in what a read does not show, such as a ready job's deliveries.
			c.promised = places[0]
			if !slices.ContainsFunc(places, func(i int) bool { return !c.history[i].equal(&c.history[c.promised]) }) {
				sequels = append(sequels, c)
			}
		}
		next = sequels[luck.IntN(len(sequels))]
	}
}

func TestTheKeyspaceComesBackFromACrashAsItOnceWasWithAllThatWasPromised(t *testing.T) {
	var count tally
	for seed := range uint64(daemon.Scale(6, 180)) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) { simulate(t, seed, &count) })
	}
	if t.Logf("%+v", count); count.overtakenCheckpoints == 0 || count.coldReads == 0 {
		t.Error("the simulation has become too tame")
	}
}
