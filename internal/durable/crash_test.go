package durable

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"quern/internal/disk/fake"
	"quern/internal/store"
	"quern/internal/wal"
)

// A crash is what the disk might hold after one, and what had been promised by then.
type crash struct {
	dir     *fake.Dir
	where   string
	history []position // every state there has been, by number of steps
	promise
}

// A promise is how many steps must survive each kind of crash.
type promise struct{ kill, powerCut uint64 }

// life is one process: it recovers from a crash, works, and notes the crashes
// that could have ended it, one for each operation on the disk.
type life struct {
	mode   wal.Fsync
	remove func(fake.Kind, string) bool // operations to take out of the product

	mu      sync.Mutex
	random  *rand.Rand
	crash   // as it would be now
	q       *queue
	waiting []reply
	acked   []reply
	faulty  bool
	crashes []crash
}

type reply struct {
	steps, frame uint64
	at           time.Time
}

// settle turns the replies that the log has released into promises.
func (l *life) settle() {
	for len(l.waiting) > 0 && l.waiting[0].frame <= l.q.db.Log().Safe() {
		r := l.waiting[0]
		r.at, l.kill = time.Now(), r.steps
		l.waiting, l.acked = l.waiting[1:], append(l.acked, r)
	}
	for len(l.acked) > 0 && (l.mode == wal.Always || l.mode == wal.EverySec && time.Since(l.acked[0].at) > time.Second) {
		l.powerCut, l.acked = max(l.powerCut, l.acked[0].steps), l.acked[1:]
	}
}

func (l *life) note(where string) {
	l.settle()
	c := crash{where: "kill before " + where, history: l.history, promise: l.promise}
	if l.random.IntN(4) == 0 {
		c.dir = l.dir.Kill()
	} else {
		c.dir, c.where, c.kill = l.dir.PowerCut(l.random), "power cut before "+where, c.powerCut
	}
	l.crashes = append(l.crashes, c)
}

func (l *life) hook(kind fake.Kind, name string) error {
	l.mu.Lock()
	l.note(fmt.Sprint(kind, " ", name))
	// A failed sync ends the process, which is the crash just noted.
	fail := l.faulty && kind != fake.Sync && l.random.IntN(8) == 0
	// Clients go on writing while a checkpoint is stored.
	meanwhile := l.q != nil && strings.HasPrefix(name, store.Name) && l.random.IntN(8) == 0
	l.mu.Unlock()
	if meanwhile {
		l.write()
	}
	switch {
	case l.remove(kind, name):
		return fake.ErrSkip
	case fail:
		return syscall.EIO
	}
	return nil
}

func (l *life) roll(n int) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.random.IntN(n)
}

func (l *life) write() {
	l.mu.Lock()
	q := l.q
	for range 1 + l.random.IntN(3) {
		// Few sizes, so that a stale frame can line up with a new one.
		state, frame := q.do(job(byte(l.random.Uint32()), []int{0, 0, 8, 8, 9000}[l.random.IntN(5)]))
		l.history, l.waiting = append(l.history, state), append(l.waiting, reply{steps: state.Steps, frame: frame})
	}
	l.mu.Unlock()
	q.db.Log().Commit()
}

func (l *life) locked(change func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change()
}

// live recovers, checks that the result is a prefix of the history with all
// that was promised, and takes the given number of random steps.
func (l *life) live(t *testing.T, steps int) error {
	settings := Settings{Fsync: l.mode, CheckpointSize: 60 << 10, CheckpointAge: 3 * time.Second}
	q, err := startQueue(t, l.dir, settings)
	if err != nil {
		return fmt.Errorf("after %s: %w", l.where, err)
	}
	defer func() {
		l.dir.SetHook(nil)
		_ = q.db.Close(false)
	}()
	if q.Steps < l.kill || !slices.Contains(l.history, q.position) {
		return fmt.Errorf("after %s: recovered %d steps of %d, with %d promised", l.where, q.Steps, len(l.history)-1, l.kill)
	}
	// What a client can now read counts as acknowledged.
	l.locked(func() {
		l.q, l.history, l.waiting = q, slices.Clone(l.history[:q.Steps+1]), []reply{{steps: q.Steps}}
	})

	for range steps {
		switch l.roll(10) {
		case 0:
			if before := q.Steps; q.save() == nil {
				l.locked(func() { l.kill, l.powerCut = max(l.kill, before), max(l.powerCut, before) })
			}
		case 1:
			l.locked(func() { l.faulty = !l.faulty && l.random.IntN(2) == 0 })
		case 2, 3:
			time.Sleep(time.Duration(l.roll(1200)) * time.Millisecond)
		default:
			l.write()
		}
		synctest.Wait()
		l.locked(func() { l.note("the next command") })
	}
	return nil
}

// simulate follows one directory through several lives, and recovers from
// every crash that each of them could have had.
func simulate(t *testing.T, seed uint64, mode wal.Fsync, remove func(fake.Kind, string) bool) (recoveries int, err error) {
	synctest.Test(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(seed, uint64(mode)))
		next := crash{dir: fake.New(), where: "nothing", history: []position{{}}}
		// Short lives end during recovery or soon after it.
		for _, steps := range []int{20, 0, 3, 12, 1} {
			l := &life{mode: mode, remove: remove, random: random, crash: next}
			l.dir.SetHook(l.hook)
			if err = l.live(t, steps); err != nil {
				return
			}
			l.locked(func() { l.note("the end") })
			next = l.crashes[random.IntN(len(l.crashes))]
			next.dir = next.dir.Kill()
			for _, c := range l.crashes {
				if err = (&life{mode: mode, crash: c}).live(t, 0); err != nil {
					return
				}
				recoveries++
			}
		}
	})
	return recoveries, err
}

func TestEveryCrashLeavesAPrefixWithAllThatWasPromised(t *testing.T) {
	seeds, total := uint64(2), 0
	if os.Getenv("QUERN_SOAK") != "" {
		seeds = 150
	}
	for seed := range seeds {
		for _, mode := range modes {
			recoveries, err := simulate(t, seed, mode, func(fake.Kind, string) bool { return false })
			if total += recoveries; err != nil {
				t.Fatalf("seed %d, appendfsync %v: %v", seed, mode, err)
			}
		}
	}
	t.Logf("%d recoveries", total)
}

func TestTheSimulationFailsWhenASyncIsRemoved(t *testing.T) {
	for _, removed := range []struct {
		mode   wal.Fsync
		kind   fake.Kind
		suffix string
	}{
		{wal.Always, fake.Sync, ".log"},
		{wal.EverySec, fake.Sync, ".log"},
		{wal.No, fake.Sync, ".log.tmp"},
		{wal.No, fake.SyncDir, ""},
		{wal.No, fake.Sync, store.Name + "-wal"},
		{wal.No, fake.Sync, store.Name},
	} {
		var err error
		for seed := uint64(0); seed < 20 && err == nil; seed++ {
			_, err = simulate(t, seed, removed.mode, func(kind fake.Kind, name string) bool {
				return kind == removed.kind && strings.HasSuffix(name, removed.suffix)
			})
		}
		if err == nil {
			t.Errorf("nothing was lost without %v", removed)
		}
		t.Logf("without %v: %v", removed, err)
	}
}
