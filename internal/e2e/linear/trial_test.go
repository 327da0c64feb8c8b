package linear

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"quern/internal/config"
	"quern/internal/daemon"
)

var seedFlag = flag.Uint64("seed", 0, "repeat the workload that printed this seed")

// turnsEach keeps a history short enough to search in full.
const turnsEach = 12

// trial is a server and the workload for it.
type trial struct {
	t        *testing.T
	server   *daemon.Server
	wire     wire
	workload workload
}

func newTrial(t *testing.T, padding int, flags string) *trial {
	seed := *seedFlag
	if seed == 0 {
		seed = rand.Uint64()
	}
	t.Logf("-seed %d", seed)
	server := daemon.Quern(t, strings.Fields(fmt.Sprint("--loops 3 --shards ", shards, " ", flags))...)
	tr := &trial{t, server, newWire(padding), workload{Rand: rand.New(rand.NewPCG(seed, 0))}}
	tr.fillFirstLoop()
	return tr
}

// fillFirstLoop leaves idle connections there, so that the clients are dealt out to the other loops.
func (tr *trial) fillFirstLoop() {
	for range config.Together {
		tr.server.Open().Call("PING")
	}
}

// record returns a history that ends with a read of every list. With kill, the server is killed and started again
// in the middle of it.
func (tr *trial) record(kill bool) history {
	admin := tr.server.Open()
	admin.Call(append([]string{"DEL"}, tr.wire.names[:]...)...)
	_ = admin.Close()
	r := &recorder{server: tr.server, wire: tr.wire, start: time.Now()}
	run := func(killAt int, turns ...[]turn) {
		if err := r.run(killAt, turns...); err != nil {
			tr.t.Fatal(err)
		}
	}
	tr.workload.jobs = 0
	if kill {
		turns := tr.turns([]habit{{depth: 3}, {depth: 1, fickle: true}, {depth: 1}, {depth: 1}, {depth: 1}})
		run(1+tr.workload.IntN(len(turns)*turnsEach), turns...)
		tr.server.Start()
		tr.fillFirstLoop()
		run(0, readAll())
	}
	run(0, tr.turns([]habit{{depth: 3, fickle: true}, {depth: 1, fickle: true}, {depth: 3}, {depth: 2}, {depth: 1}, {depth: 1}})...)
	run(0, readAll())
	return r.history
}

func (tr *trial) turns(habits []habit) (all [][]turn) {
	for _, h := range habits {
		all = append(all, tr.workload.turns(turnsEach, h))
	}
	return all
}

func (tr *trial) hasCheckpointed() bool {
	c := tr.server.Open()
	defer c.Close()
	n, err := c.Info("persistence", "checkpoints")
	if err != nil {
		tr.t.Fatal(err)
	}
	return n > 0
}

func readAll() []turn {
	var t turn
	for key := range strings.SplitSeq(keys, "") {
		t.requests = append(t.requests, [][]string{{"LRANGE", key, "0", "-1"}})
	}
	return []turn{t}
}
