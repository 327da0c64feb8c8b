package durable

import (
	"errors"
	"maps"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"quern/internal/disk/fake"
	"quern/internal/store"
)

// send acts as a client with a pipeline of ten: unless refused, it takes the
// steps and waits for their replies.
func (q *queue) send(t *testing.T, job []byte) error {
	t.Helper()
	writes, growth := q.refused()
	if len(job) > 0 {
		writes = errors.Join(writes, growth)
	}
	if writes != nil {
		return writes
	}
	var frame uint64
	for range 10 {
		_, frame = q.do(job)
	}
	q.db.Log().Commit()
	for start := time.Now(); q.db.Log().Safe() < frame; time.Sleep(time.Millisecond) {
		if time.Since(start) > time.Minute {
			t.Fatal("no reply")
		}
	}
	return nil
}

// pass pushes or pops so many jobs, on a disk that is never behind.
func (q *queue) pass(t *testing.T, jobs int, job []byte) {
	t.Helper()
	for range jobs / 10 {
		must(t, q.send(t, job))
		synctest.Wait()
	}
}

func (q *queue) info(field string) string { return maps.Collect(q.db.Info())[field] }

func TestAShortQueueKeepsASmallDirectoryAndBarelyReachesTheStore(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, settings := fake.New(), defaults()
		settings.CheckpointSize = 1 << 20
		q := mustStart(t, dir, settings)
		for range 40 {
			q.pass(t, 300, job(1, jobSize))
			q.pass(t, 300, nil)
			if live, spare := q.db.store.Usage(); sizeOf(dir) > 1500<<10 || live+spare > 256<<10 {
				t.Fatalf("the directory has %d bytes, %d of them in the store", sizeOf(dir), live+spare)
			}
		}
	})
}

func TestAGrowingBacklogLeavesLittleLogToReplay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		settings := defaults()
		settings.CheckpointSize = 1 << 20
		q := mustStart(t, fake.New(), settings)
		q.pass(t, 1200, job(1, jobSize))
		for range 20 {
			if q.pass(t, 100, job(1, jobSize)); q.db.Log().Size() > settings.CheckpointSize/2 {
				t.Fatalf("the log has %d bytes", q.db.Log().Size())
			}
		}
	})
}

func TestSpaceComesBackSoonAfterABacklogDrains(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		q := mustStart(t, dir, defaults())
		q.pass(t, 5000, job(1, jobSize))
		must(t, q.save())
		before := sizeOf(dir)
		q.pass(t, 4990, nil)
		time.Sleep(6 * time.Second)
		if after := sizeOf(dir); before < 5000*jobSize || after > 256<<10 {
			t.Errorf("the directory went from %d bytes to %d", before, after)
		}
	})
}

func TestAChangeIsStoredByAgeAndAnIdleServerWritesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		q := mustStart(t, dir, defaults())
		q.pass(t, 10, job(1, 10))
		time.Sleep(50 * time.Second)
		if saves, lag := q.info("rdb_saves"), q.info("checkpoint_lag_seconds"); saves != "0" || lag < "49" {
			t.Errorf("%s checkpoints and a lag of %s s before their time", saves, lag)
		}
		time.Sleep(15 * time.Second)
		dir.SetHook(func(kind fake.Kind, name string) error {
			t.Errorf("%s %s while idle", kind, name)
			return nil
		})
		defer dir.SetHook(nil)
		time.Sleep(5 * time.Minute)
		if saves, lag := q.info("rdb_saves"), q.info("checkpoint_lag_seconds"); saves != "1" || lag != "0" {
			t.Errorf("%s checkpoints and a lag of %s s", saves, lag)
		}
	})
}

func TestAFullQueueStaysWithinItsBoundAndCanBeDrained(t *testing.T) {
	const bound = 4 << 20
	for refusal, limit := range map[error]func(*fake.Dir, *Settings){
		errMaxDisk: func(_ *fake.Dir, s *Settings) { s.MaxDisk = bound },
		errVolume:  func(dir *fake.Dir, _ *Settings) { dir.SetCapacity(bound) },
	} {
		synctest.Test(t, func(t *testing.T) {
			dir, settings := fake.New(), defaults()
			limit(dir, &settings)
			q := mustStart(t, dir, settings)
			var peak atomic.Int64
			dir.SetHook(func(kind fake.Kind, name string) error {
				if peak.Store(max(peak.Load(), sizeOf(dir))); kind == fake.Sync && name == store.Name+"-wal" {
					time.Sleep(5 * time.Millisecond) // so that producers outrun checkpoints
				}
				return nil
			})
			defer time.Sleep(time.Minute) // Close would stop the clock, waiting for a sleeping hook
			for range 2 {
				var err error
				for err == nil {
					err = q.send(t, job(1, jobSize))
				}
				if held := (q.Next - q.First) * jobSize; !errors.Is(err, refusal) || held < bound*2/3 {
					t.Fatalf("with %d bytes queued: %v", held, err)
				}
				for q.First < q.Next {
					must(t, q.send(t, nil))
				}
				time.Sleep(20 * time.Second)
			}
			if peak.Load() > bound || q.info("rdb_last_bgsave_status") != "ok" {
				t.Errorf("the directory grew to %d bytes; the last checkpoint is %s", peak.Load(), q.info("rdb_last_bgsave_status"))
			}
		})
	}
}

func TestADiskThatOthersFillRefusesWritesUntilSpaceReturns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		q := mustStart(t, dir, defaults())
		q.pass(t, 100, job(1, jobSize))
		dir.SetCapacity(sizeOf(dir) + 100)
		want, frame := q.do(job(2, jobSize))
		q.db.Log().Commit()
		if err := q.send(t, nil); !errors.Is(err, syscall.ENOSPC) || !strings.HasPrefix(err.Error(), "MISCONF ") {
			t.Fatalf("a pop got %v", err)
		}
		if err := q.save(); err == nil || q.db.Log().Safe() >= frame || q.info("aof_last_write_status") != "err" {
			t.Fatalf("SAVE got %v, and frame %d of %d is safe", err, q.db.Log().Safe(), frame)
		}

		dir.SetCapacity(1 << 30)
		time.Sleep(5 * time.Second)
		if got := mustStart(t, dir.Kill(), defaults()).position; got != want || q.db.Log().Safe() < frame {
			t.Fatalf("recovered %v, want %v", got, want)
		}
		q.pass(t, 10, job(3, jobSize))
		must(t, q.save())
	})
}

func TestAFailedSyncOfTheStoreIsFatal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		q := mustStart(t, dir, defaults())
		q.pass(t, 10, job(1, 10))
		dir.SetHook(func(kind fake.Kind, name string) error {
			if kind == fake.Sync && strings.HasPrefix(name, store.Name) {
				return syscall.EIO
			}
			return nil
		})
		if err := q.save(); err == nil || !errors.Is(q.fatal, store.ErrSync) {
			t.Errorf("SAVE got %v, and the process ended with %v", err, q.fatal)
		}
	})
}
