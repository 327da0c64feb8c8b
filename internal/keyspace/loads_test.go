package keyspace

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"quern/internal/list"
)

const ownChunk = 20_000 // the size of a job that shares its chunk with no other

func numberedJob(n, size int) string { return fmt.Sprintf("%0*d", size, n) }

// coldList stores a list of numbered jobs, and returns a keyspace that has read none of them.
func (d *disk) coldList(t *testing.T, jobs, size int) *Keyspace {
	ks := d.open(t, 1, nil)
	with(ks, func(tx *Tx) {
		l, _ := tx.EnsureList([]byte("q"))
		for n := range jobs {
			l.Push(list.Right, []byte(numberedJob(n, size)), list.Tag{})
		}
	})
	d.store(ks.Freeze(func() {}))
	return d.open(t, 1, nil)
}

// withColdList runs f on that list. The shards' goroutines may be running.
func withColdList(ks *Keyspace, loads *Loads, f func(l List)) {
	tx := ks.OwnTx()
	tx.holder.Await(ks.group.All())
	defer tx.holder.Release()
	tx.Tick()
	tx.Loads = loads
	l, _ := tx.List([]byte("q"))
	f(l)
}

func evictAll(l List) {
	before := l.usage()
	l.list.Evict(0, math.MaxInt32)
	l.resized(before)
}

// peek returns the leftmost job's number.
func peek(ks *Keyspace, loads *Loads) (number string, err error) {
	withColdList(ks, loads, func(l List) {
		var e *list.Entry
		if e, err = l.Peek(list.Left); err == nil {
			number = strings.TrimLeft(string(e.Value[:len(e.Value)-1]), "0") + string(e.Value[len(e.Value)-1:])
		}
	})
	return number, err
}

func TestAFailedReadFailsItsCommandAndLosesNothing(t *testing.T) {
	d := newDisk()
	ks := d.coldList(t, 1, ownChunk)
	for _, d.readErr = range []error{errors.New("input/output error"), nil} {
		var loads Loads
		if _, err := peek(ks, &loads); !Retry(err) {
			t.Fatalf("a cold read under the lock gave %v", err)
		}
		ks.Read(&loads)
		if got, err := peek(ks, &loads); !errors.Is(err, d.readErr) || err == nil && got != "0" {
			t.Fatalf("with the disk giving %v: %.10q, %v", d.readErr, got, err)
		}
	}
}

func TestEvictionBetweenTriesNeitherStarvesACommandNorSpoilsItsChunks(t *testing.T) {
	ks, reads := newDisk().coldList(t, 1, ownChunk), 0
	var loads Loads
	for try := range 20 {
		switch got, err := peek(ks, &loads); {
		case Retry(err):
			ks.Read(&loads)
			reads++
		case err != nil || got != "0":
			t.Fatalf("try %d gave %.10q, %v", try, got, err)
		default:
			withColdList(ks, nil, evictAll)
			copy(list.NewBuffer(ownChunk)[:ownChunk], "another list's use of the buffer")
		}
	}
	if reads != 2 || loads.chunks != 1 {
		t.Fatalf("the chunk was read %d times, and counted %d times", reads, loads.chunks)
	}
}

func TestAConsumerThatCatchesUpWithTheReadAheadWaitsForIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const jobs = 10
		d, slow := newDisk(), make(chan struct{})
		ks := d.coldList(t, jobs, ownChunk)
		var reads atomic.Int64
		ks.opts.ReadPart = func(value, part uint64, buf []byte) ([]byte, error) {
			reads.Add(1)
			<-slow
			return d.read(value, part, buf)
		}
		ks.group.Start()
		defer ks.group.Stop()

		withColdList(ks, nil, func(l List) { l.Drop(list.Left, 1) })
		var loads Loads
		if _, err := peek(ks, &loads); !Retry(err) {
			t.Fatalf("ahead of the disk, a consumer got %v", err)
		}
		go ks.Read(&loads)
		synctest.Wait()
		close(slow)
		synctest.Wait()
		if got, err := peek(ks, &loads); got != "1" || err != nil || reads.Load() != jobs-1 {
			t.Fatalf("got %.10q, %v, after %d reads of %d chunks", got, err, reads.Load(), jobs-1)
		}
	})
}
