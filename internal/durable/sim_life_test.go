package durable_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"quern/internal/client"
	"quern/internal/disk/fake"
	"quern/internal/durable"
	"quern/internal/store"
	"quern/internal/wal"
)

// life is one process. It recovers from a crash and works, and meanwhile samples the crashes that could end it.
type life struct {
	durable.State
	node    node
	author  *author
	opts    nodeOptions
	dir     *fake.Dir
	stepped chan struct{}

	mu            sync.Mutex
	luck          *rand.Rand
	history       []world
	acked, synced int // places in history
	faulty        bool
	moments       int
	crashes       []crash
	overtaken     int // checkpoints during which a change was made
}

// crashesKept is the size of each life's sample.
const crashesKept = 6

// note may add a crash at this moment to the sample. No promise is made, and no change sent, while it copies the disk.
func (l *life) note(when string) {
	l.moments++
	if len(l.crashes) < crashesKept {
		l.crashes = append(l.crashes, l.crash(when))
	} else if i := l.luck.IntN(l.moments); i < crashesKept {
		l.crashes[i] = l.crash(when)
	}
}

func (l *life) crash(when string) crash {
	if l.luck.IntN(3) == 0 {
		return crash{"a kill " + when, l.dir.Kill(), l.history, l.acked, l.synced}
	}
	return crash{"a power cut " + when, l.dir.PowerCut(l.luck), l.history, l.synced, l.synced}
}

func (l *life) hook(kind fake.Kind, name string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	inStore := strings.HasPrefix(name, store.Name)
	// The log's writes and syncs are much alike, and would crowd out the rest.
	if inStore || kind != fake.Write && kind != fake.Sync || l.luck.IntN(4) == 0 {
		l.note(fmt.Sprint("before ", kind, " ", name))
	}
	if l.faulty && inStore && kind == fake.Write && l.luck.IntN(30) == 0 {
		return syscall.EIO
	}
	return nil
}

// Freeze slows each stage of a checkpoint, so that changes land in all of them.
func (l *life) Freeze(cut func()) (*store.Checkpoint, func()) {
	var acked int
	changes, stored := l.State.Freeze(func() {
		cut()
		l.locked(func() { acked = l.acked })
		l.dawdle(time.Millisecond) // for a command to queue for its shard, ahead of the gathering
	})
	l.dawdle(3 * time.Millisecond)
	return changes, func() {
		l.locked(func() {
			if l.synced = max(l.synced, acked); l.acked > acked {
				l.overtaken++
			}
		})
		l.dawdle(3 * time.Millisecond)
		stored()
	}
}

// dawdle lets a few steps go by. It has a limit because they may be waiting for the checkpoint.
func (l *life) dawdle(limit time.Duration) {
	timeout := time.After(limit)
	for range 3 {
		select {
		case <-l.stepped:
		case <-timeout:
			return
		}
	}
}

func (l *life) locked(do func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	do()
}

// live takes the given number of steps. It reads nothing until the end, so that what is cold stays cold.
func (l *life) live(t *testing.T, steps int) (err error) {
	l.opts.wrap = func(s durable.State) durable.State { l.State = s; return l }
	l.dir.SetHook(l.hook)
	defer func() {
		l.dir.SetHook(nil)
		err = errors.Join(err, l.node.stop())
	}()
	if err := l.node.start(t, l.dir, l.opts); err != nil {
		return err
	}
	// With memory short, a failed checkpoint would have writes refused.
	faulty := l.author.IntN(2) == 0 && l.opts.maxMemory == 0
	l.locked(func() { l.faulty = faulty })
	for range steps {
		if err := l.step(); err != nil {
			return err
		}
		select {
		case l.stepped <- struct{}{}:
		default:
		}
	}
	l.locked(func() {
		l.faulty = false
		l.crashes = append(l.crashes, crash{"a kill at the end", l.dir.Kill(), l.history, l.acked, l.synced})
	})
	got, err := readView(l.node.Conn)
	if want := l.author.view(); err == nil && !maps.EqualFunc(want, got, slices.Equal) {
		return fmt.Errorf("with no crash (-want +got):\n%s", cmp.Diff(want.brief(), got.brief()))
	}
	return err
}

func (l *life) step() error {
	switch roll := l.author.IntN(20); {
	case roll == 0:
		l.node.db.Save(func(error) {})
	case roll == 1:
		saved := make(chan struct{})
		l.node.db.Save(func(error) { close(saved) })
		<-saved
	case roll < 5:
		return l.passTime()
	}
	var commands [][]string
	for range 1 + l.author.IntN(3) {
		commands = append(commands, l.author.step()...)
		l.intend()
	}
	_, err := ask(l.node.Conn, commands...)
	l.acknowledge()
	return err
}

// passTime moves the clock on, but no further than the next job that is due.
func (l *life) passTime() error {
	a := l.author
	due := a.nextDue(a.now)
	if a.now += a.Int64N(3000); due == 0 || due >= a.now {
		l.node.clock.set(a.now)
		return nil
	}
	a.now = due + 1
	db, home := a.ring()
	l.intend()
	l.node.clock.set(a.now)
	defer l.acknowledge()
	ready, inFlight := len(a.dbs[db][home].jobs), len(a.view()[heading(db, home, "leases")])
	return client.Eventually(func() error {
		r, err := ask(l.node.Conn, []string{"SELECT", strconv.Itoa(db)}, []string{"QINFO", name(home)},
			[]string{"LLEN", name(home)}, []string{"SELECT", strconv.Itoa(a.db)})
		if err == nil && (int(r[1].Elems[3].Int) != inFlight || int(r[2].Int) != ready) {
			return fmt.Errorf("the job due at %d has not reached %s", due, name(home))
		}
		return err
	})
}

// intend adds the author's world to the history, before the server can have reached it.
func (l *life) intend() { l.locked(func() { l.history = append(l.history, l.author.world) }) }

func (l *life) acknowledge() {
	l.locked(func() {
		if l.acked = len(l.history) - 1; l.opts.fsync == wal.Always {
			l.synced = l.acked
		}
	})
}
