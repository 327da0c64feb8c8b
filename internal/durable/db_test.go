package durable

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"quern/internal/disk/fake"
	"quern/internal/store"
	"quern/internal/wal"
)

func TestTheStoreIsNeverAheadOfTheSyncedLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, settings := fake.New(), defaults()
		settings.Fsync = wal.No
		q := mustStart(t, dir, settings)
		want, _ := q.do(job(1, jobSize))
		var before *fake.Dir
		dir.SetHook(func(_ fake.Kind, name string) error {
			if before == nil && strings.HasPrefix(name, store.Name) {
				before = dir.Kill()
			}
			return nil
		})
		must(t, q.save())
		for seed := range uint64(10) {
			if got := mustStart(t, before.PowerCut(rand.New(rand.NewPCG(seed, 0))), settings).position; got != want {
				t.Fatalf("the store was first written with %v synced, want %v", got, want)
			}
		}
	})
}

// slow takes a second over each frame, and over each Freeze.
type slow struct{ *queue }

func (s slow) Recover() Recovery { return s }

func (s slow) Frame(seconds int64, payload []byte) error {
	time.Sleep(time.Second + time.Millisecond)
	return s.queue.Frame(seconds, payload)
}

func (s slow) Freeze(cut func()) (*store.Checkpoint, func()) {
	time.Sleep(time.Second)
	s.apply(job(9, 9)) // a change that is never logged, like that of an abandoned script
	return s.queue.Freeze(cut)
}

func openSlow(t *testing.T, dir *fake.Dir, logger *slog.Logger) slow {
	s := slow{&queue{jobs: map[uint64][]byte{}}}
	opts := s.options(defaults())
	opts.Logger = logger
	var err error
	s.db, err = open(opts, dir, dir.VFS(t))
	must(t, err)
	return s
}

func TestALongRecoveryReportsItsProgressAndCanBeAbandoned(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		q := mustStart(t, dir, defaults())
		q.pass(t, 40, job(1, jobSize)) // in four frames
		dir = dir.Kill()

		var output strings.Builder
		s := openSlow(t, dir, slog.New(slog.NewTextHandler(&output, nil)))
		ctx, cancel := context.WithTimeout(t.Context(), 2500*time.Millisecond)
		defer cancel()
		err := s.db.Recover(ctx, s)
		synctest.Wait()
		if !errors.Is(err, context.DeadlineExceeded) || !strings.Contains(output.String(), "percent=49") {
			t.Errorf("Recover gave %v after logging:\n%s", err, &output)
		}
		if loading, percent := s.info("loading"), s.info("loading_loaded_perc"); loading != "1" || !strings.HasPrefix(percent, "74.") {
			t.Errorf("loading is %s, at %s percent", loading, percent)
		}
		must(t, s.db.Close(true))
		if got := mustStart(t, dir, defaults()); got.position != q.position || got.info("loading") != "0" {
			t.Errorf("recovered %v, want %v", got.position, q.position)
		}
	})
}

func TestClosingWithoutASaveWaitsForNoShardAndStoresNothingUnlogged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := fake.New()
		s := openSlow(t, dir, slog.New(slog.DiscardHandler))
		must(t, s.db.Recover(t.Context(), s))
		want, _ := s.do(job(1, jobSize))
		s.db.Save(nil)
		synctest.Wait()
		start := time.Now()
		must(t, s.db.Close(false))
		if waited := time.Since(start); waited > 0 || !errors.Is(s.save(), errClosed) {
			t.Errorf("Close waited %v, or a later SAVE worked", waited)
		}
		s.db.running.Wait()
		if got := mustStart(t, dir.PowerCut(rand.New(rand.NewPCG(1, 1))), defaults()).position; got != want {
			t.Errorf("recovered %v, want %v", got, want)
		}
	})
}
