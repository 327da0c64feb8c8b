package wal

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"quern/internal/disk"
	"quern/internal/disk/fake"
)

type testLog struct {
	*Log
	replayed string
	fatal    atomic.Int32
	changes  atomic.Int32
}

func tryOpen(dir disk.Dir, mode Fsync) (*testLog, error) {
	l := &testLog{}
	l.Log = New(Options{
		Dir: dir, Lanes: 8, Fsync: mode, Now: time.Now,
		OnSafe:   func() {},
		OnChange: func() { l.changes.Add(1) },
		OnFatal:  func(error) { l.fatal.Add(1) },
	})
	if err := Begin(dir, Origin()); err != nil {
		return nil, err
	}
	_, err := l.Replay(Origin(), func(f Frame) error { l.replayed += string(f.Payload); return nil })
	return l, err
}

func open(t testing.TB, dir disk.Dir, mode Fsync) *testLog {
	t.Helper()
	l, err := tryOpen(dir, mode)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = l.Close() })
	return l
}

// write commits one run, and returns its frame.
func (l *testLog) write(effects string) uint64 {
	frame := l.Append(0, 0, []byte(effects))
	l.Commit()
	return frame
}

func contents(t testing.TB, dir disk.Dir, from Mark) string {
	t.Helper()
	var all strings.Builder
	s, err := Scan(dir, from, func(f Frame) error { all.Write(f.Payload); return nil })
	if err != nil {
		t.Fatal(err)
	}
	if s.Tail != nil && s.Tail.Damaged {
		t.Fatal(s.Tail)
	}
	return all.String()
}

func expect[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
}

// expectDurable checks that no power cut could now lose any of want.
func expectDurable(t testing.TB, dir *fake.Dir, want string) {
	t.Helper()
	for seed := range uint64(30) {
		expect(t, "log after a power cut", contents(t, dir.PowerCut(rand.New(rand.NewPCG(seed, 0))), Origin()), want)
	}
}

// stall makes operations of one kind wait until resume is called, and counts them.
func stall(dir *fake.Dir, kind fake.Kind) (count *atomic.Int32, resume func()) {
	count, gate := new(atomic.Int32), make(chan struct{})
	dir.SetHook(func(k fake.Kind, _ string) error {
		if k == kind {
			count.Add(1)
			<-gate
		}
		return nil
	})
	return count, func() { close(gate) }
}

func TestCommitWritesAllLanesAsOneFrameInOrderOfStamp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		l := open(t, dir, No)
		writes, resume := stall(dir, fake.Write)
		resume()
		for stamp, lane := range []int{3, 3, 0, 7, 0, 0, 3, 7} {
			expect(t, "frame", l.Append(lane, uint64(stamp), []byte{'a' + byte(stamp)}), 1)
		}
		expect(t, "Safe before Commit", l.Safe(), 0)
		l.Commit()
		l.Commit()
		expect(t, "Safe", l.Safe(), 1)
		expect(t, "writes", writes.Load(), 1)
		expect(t, "log", contents(t, dir, Origin()), "abcdefgh")
	})
}

func TestConcurrentRunsAreLoggedInCausalOrderInTheFramesPromised(t *testing.T) {
	const executors, runs = 6, 2000
	dir := fake.New()
	l := open(t, dir, No)
	var shard sync.Mutex
	var promised []uint64 // by stamp
	var group sync.WaitGroup
	for lane := range executors {
		group.Go(func() {
			for i := range runs {
				shard.Lock()
				stamp := uint64(len(promised))
				promised = append(promised, l.Append(lane, stamp, le.AppendUint64(nil, stamp)))
				shard.Unlock()
				if i%7 == 0 {
					l.Commit()
					runtime.Gosched()
				}
			}
		})
	}
	group.Wait()
	expect(t, "Sync", l.Sync(), nil)

	next := uint64(0)
	_, err := Scan(dir, Origin(), func(f Frame) error {
		for p := f.Payload; len(p) > 0; p, next = p[8:], next+1 {
			expect(t, "stamp", le.Uint64(p), next)
			expect(t, "frame", f.Number, promised[next])
		}
		return nil
	})
	expect(t, "Scan", err, nil)
	expect(t, "runs", next, executors*runs)
}

func TestCommitLeavesItsFrameToTheWriterAtWork(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		l := open(t, dir, No)
		_, resume := stall(dir, fake.Write)
		go l.write("a")
		synctest.Wait()
		frame := l.write("b")
		expect(t, "Safe during the write", l.Safe(), 0)
		resume()
		synctest.Wait()
		expect(t, "Safe", l.Safe(), frame)
	})
}

func TestEffectsThatNobodyCommitsAreWrittenPromptly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := open(t, fake.New(), No)
		frame := l.Append(5, 1, []byte("expired"))
		time.Sleep(100 * time.Millisecond)
		expect(t, "Safe", l.Safe(), frame)
	})
}

func TestEverySecSyncsEachWriteWithinASecondAndThenRests(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		l := open(t, dir, EverySec)
		for i := range 300 {
			l.write("x")
			time.Sleep(10 * time.Millisecond)
			if durable := int(l.syncer.synced.Load()); i-durable >= 100 {
				t.Fatalf("only %d of %d writes are synced", durable, i+1)
			}
		}
		time.Sleep(time.Second)
		expectDurable(t, dir, strings.Repeat("x", 300))
		time.Sleep(time.Minute)
		expect(t, "syncs", l.Stats().Syncs, 4)
		l.cutter.mu.Lock()
		defer l.cutter.mu.Unlock()
		expect(t, "ticking at rest", l.cutter.armed, false)
	})
}

func TestAlwaysHoldsRepliesForOneSharedSync(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		l := open(t, dir, Always)
		syncs, resume := stall(dir, fake.Sync)
		last := l.write("a")
		synctest.Wait()
		for range 50 {
			last = l.write("b")
		}
		expect(t, "Safe during the sync", l.Safe(), 0)
		resume()
		synctest.Wait()
		expect(t, "Safe", l.Safe(), last)
		expect(t, "syncs", syncs.Load(), 2)
		expectDurable(t, dir, "a"+strings.Repeat("b", 50))
	})
}

func TestTheModeCanChangeWhileRunning(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		l := open(t, dir, No)
		l.write("a")
		time.Sleep(time.Minute)
		expect(t, "syncs under no", l.Stats().Syncs, 0)

		l.SetFsync(Always)
		synctest.Wait()
		expectDurable(t, dir, "a")
		_, resume := stall(dir, fake.Sync)
		defer resume()
		frame := l.write("b")
		synctest.Wait()
		expect(t, "Safe under always", l.Safe(), frame-1)

		l.SetFsync(EverySec)
		frame = l.write("c")
		expect(t, "Safe under everysec", l.Safe(), frame)
	})
}

func TestAFrameThatCannotBeWrittenIsKeptAndRetried(t *testing.T) {
	for _, mode := range []Fsync{EverySec, Always, No} {
		synctest.Test(t, func(t *testing.T) {
			dir := fake.New()
			l := open(t, dir, mode)
			dir.SetCapacity(100)
			first := l.write("a")
			synctest.Wait()
			l.write("torn by the full disk")
			last := l.write(", and after it")
			time.Sleep(5 * time.Second)
			expect(t, "Safe on a full disk", l.Safe(), first)
			expect(t, "Err is ENOSPC", errors.Is(l.Err(), syscall.ENOSPC), true)
			expect(t, "log", contents(t, dir, Origin()), "a")

			dir.SetCapacity(1000)
			time.Sleep(100 * time.Millisecond)
			expect(t, "Safe", l.Safe(), last)
			expect(t, "Err", l.Err(), nil)
			expect(t, "changes", l.changes.Load(), 2)
			expect(t, "log", contents(t, dir, Origin()), "atorn by the full disk, and after it")
		})
	}
}

func TestAFailedSyncIsFatalAndNeverRetried(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		l := open(t, dir, Always)
		dir.SetHook(func(kind fake.Kind, _ string) error {
			if kind == fake.Sync {
				dir.SetHook(nil)
				return syscall.EIO
			}
			return nil
		})
		l.write("a")
		time.Sleep(5 * time.Second)
		expect(t, "Sync fails", errors.Is(l.Sync(), syscall.EIO), true)
		expect(t, "calls of OnFatal", l.fatal.Load(), 1)
		expect(t, "Safe", l.Safe(), 0)
	})
}

func TestTooMuchBehindAStalledWriteIsAnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		l := open(t, discarding{dir}, No)
		_, resume := stall(dir, fake.Write)
		go l.write("a")
		time.Sleep(3 * time.Second)
		expect(t, "Err with little waiting", l.Err(), nil)
		l.Append(1, 1, make([]byte, maxWaiting+1))
		time.Sleep(100 * time.Millisecond)
		expect(t, "Err is set", l.Err() != nil, true)
		resume()
		time.Sleep(100 * time.Millisecond)
		expect(t, "Err", l.Err(), nil)
	})
}

// discarding keeps only the first byte of each frame, to spare a test's memory.
type discarding struct{ disk.Dir }

func (d discarding) Open(name string) (disk.File, error) {
	f, err := d.Dir.Open(name)
	return discardingFile{f}, err
}

type discardingFile struct{ disk.File }

func (f discardingFile) WriteAt(p []byte, _ int64) (int, error) {
	_, err := f.File.WriteAt(p[:1], segmentHeaderSize)
	return len(p), err
}

func TestCutDoesNoIOAndStartsASegment(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		l := open(t, dir, No)
		expect(t, "Prepare", l.Prepare(), nil)
		_, resume := stall(dir, fake.Write)
		go l.write("a")
		synctest.Wait()
		before := l.Append(1, 1, []byte("b"))
		mark := l.Cut()
		l.write("c")
		resume()
		synctest.Wait()

		expect(t, "mark", mark, Mark{Frame: before, Segment: 2})
		expect(t, "log", contents(t, dir, Origin()), "abc")
		expect(t, "Trim", l.Trim(mark), nil)
		expect(t, "log after the mark", contents(t, dir, mark), "c")
		expect(t, "Size", l.Size(), frameHeaderSize+1)
		numbers, _ := listSegments(dir)
		expect(t, "segments", fmt.Sprint(numbers), "[2]")
	})
}

func TestHoldDelaysRepliesButNotWrites(t *testing.T) {
	dir := fake.New()
	l := open(t, dir, No)
	l.Hold(true)
	frame := l.write("a")
	expect(t, "Safe while held", l.Safe(), 0)
	expect(t, "log", contents(t, dir, Origin()), "a")
	l.Hold(false)
	expect(t, "Safe", l.Safe(), frame)
}

func TestTheAlarmRingsOnce(t *testing.T) {
	l := open(t, fake.New(), No)
	l.SetAlarm(2 * frameHeaderSize)
	for _, want := range []int32{0, 1, 1} {
		l.write("x")
		expect(t, "rings", l.changes.Load(), want)
	}
}

func TestASteadyAppendAndCommitAllocateNothing(t *testing.T) {
	l := open(t, disk.OS(t.TempDir()), EverySec)
	effects := make([]byte, 100)
	allocations := testing.AllocsPerRun(200, func() {
		l.Append(0, 1, effects)
		l.Commit()
		l.Append(0, 2, effects)
		l.Append(1, 3, effects)
		l.Commit()
	})
	expect(t, "allocations", allocations, 0)
}

func BenchmarkAppendAndCommit(b *testing.B) {
	for _, lanes := range []int{1, 2} {
		b.Run(fmt.Sprintf("lanes=%d", lanes), func(b *testing.B) {
			l := open(b, discarding{disk.OS(b.TempDir())}, No)
			effects := bytes.Repeat([]byte("x"), 100)
			for stamp := 0; b.Loop(); stamp++ {
				l.Append(stamp%lanes, uint64(stamp), effects)
				if stamp%128 == 0 {
					l.Commit()
				}
			}
		})
	}
}
