package durable

import (
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"

	"quern/internal/disk/fake"
	"quern/internal/wal"
)

func TestWhatAFailedSyncLeftOffTheDiskIsWrittenAgainByTheNextStart(t *testing.T) {
	for _, suffix := range []string{".log", "-wal"} {
		t.Run(suffix, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				dir, settings := fake.New(), defaults()
				settings.Fsync = wal.No
				q := mustStart(t, dir, settings)
				q.pass(t, 10, job(1, jobSize))
				must(t, q.db.Log().Sync())
				q.pass(t, 10, job(2, jobSize))
				want, syncs := q.position, 0
				dir.SetHook(func(kind fake.Kind, name string) error {
					q.refusals.Lock()
					defer q.refusals.Unlock()
					if q.fatal != nil {
						return fake.ErrSkip // the process has ended
					}
					if kind != fake.Sync || !strings.HasSuffix(name, suffix) {
						return nil
					}
					// SQLite's first sync is of its log's header, and its second is the commit.
					if syncs++; suffix == "-wal" && syncs == 1 {
						return nil
					}
					return syscall.EIO
				})
				if err := q.save(); err == nil || q.fatal == nil {
					t.Fatalf("SAVE got %v, and the process ended with %v", err, q.fatal)
				}

				next := dir.Kill()
				var cuts []*fake.Dir
				random := rand.New(rand.NewPCG(1, 2))
				next.SetHook(func(kind fake.Kind, _ string) error {
					if kind == fake.Sync && suffix == "-wal" { // the log is synced, so no moment may lose anything
						for range 8 {
							cuts = append(cuts, next.PowerCut(random))
						}
					}
					return nil
				})
				restarted := mustStart(t, next, settings)
				synctest.Wait()
				must(t, restarted.db.Log().Sync())
				next.SetHook(nil)
				for _, cut := range append(cuts, next.PowerCut(random)) {
					after := mustStart(t, cut, settings)
					if must(t, after.verify()); after.position != want {
						t.Fatalf("after a power cut the queue is at %v, want %v", after.position, want)
					}
				}
			})
		})
	}
}
