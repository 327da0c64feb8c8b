package durable

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc64"
	"log/slog"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"quern/internal/disk"
	"quern/internal/disk/fake"
	"quern/internal/part"
	"quern/internal/store"
	"quern/internal/wal"
)

// position is a queue's state but for its jobs' bytes. The digest covers its
// whole history, so equal positions mean equal histories.
type position struct{ Steps, Digest, First, Next uint64 }

// queue is the smallest State that has rows, parts and effects that depend on
// each other: a single queue whose every job is a part.
type queue struct {
	mu sync.Mutex
	position
	stored position          // as of the last Freeze
	jobs   map[uint64][]byte // pushed since then
	db     *DB

	refusals       sync.Mutex
	writes, growth error
	fatal          error
}

var digests = crc64.MakeTable(crc64.ISO)

const jobSize = 1000

func job(seed byte, size int) []byte { return bytes.Repeat([]byte{seed}, size) }

// apply pushes a job or, given none, pops one.
func (q *queue) apply(job []byte) {
	q.Steps, q.Digest = q.Steps+1, crc64.Update(q.Digest+1, digests, job)
	if len(job) > 0 {
		q.jobs[q.Next] = binary.LittleEndian.AppendUint64(bytes.Clone(job), q.Next)
		q.Next++
	} else if q.First < q.Next {
		delete(q.jobs, q.First)
		q.First++
	}
}

// do applies and logs one step, in a lane that changes from step to step.
func (q *queue) do(job []byte) (position, uint64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	effect := binary.LittleEndian.AppendUint64(nil, q.Digest)
	effect = append(binary.LittleEndian.AppendUint32(effect, uint32(len(job))), job...)
	q.apply(job)
	return q.position, q.db.Log().Append(int(q.Digest%3), q.Steps, effect)
}

func (q *queue) Freeze(cut func()) (*store.Checkpoint, func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	cut()
	row := store.Row{ID: 1, Name: "queue"}
	row.Head, _ = binary.Append(nil, binary.LittleEndian, q.position)
	for id := q.stored.First; id < min(q.First, q.stored.Next); id++ {
		row.Drop = append(row.Drop, id)
	}
	for id := max(q.First, q.stored.Next); id < q.Next; id++ {
		row.Put = append(row.Put, part.Part{ID: id, Data: q.jobs[id]})
	}
	q.stored, q.jobs = q.position, map[uint64][]byte{}
	return &store.Checkpoint{Rows: []store.Row{row}}, func() {}
}

func (q *queue) Unstored() (put, freed int64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	return int64(len(q.jobs)) * jobSize, int64(min(q.First, q.stored.Next)-q.stored.First) * jobSize
}

func (q *queue) Recover() Recovery { return q }
func (q *queue) Meta([]byte) error { return nil }

func (q *queue) Row(row *store.Row) error {
	_, err := binary.Decode(row.Head, binary.LittleEndian, &q.position)
	q.stored = q.position
	return err
}

func (q *queue) Frame(_ int64, payload []byte) error {
	for len(payload) > 0 {
		if binary.LittleEndian.Uint64(payload) != q.Digest {
			return errors.New("an effect is out of place")
		}
		end := 12 + binary.LittleEndian.Uint32(payload[8:])
		q.apply(payload[12:end])
		payload = payload[end:]
	}
	return nil
}

func (q *queue) Finish() {}

// verify makes sure that the store has every job that the log does not.
func (q *queue) verify() error {
	for id := q.First; id < q.stored.Next; id++ {
		if data, err := q.db.ReadPart(1, id, nil); err != nil {
			return err
		} else if binary.LittleEndian.Uint64(data[len(data)-8:]) != id {
			return fmt.Errorf("job %d has another's bytes", id)
		}
	}
	return nil
}

func (q *queue) refused() (writes, growth error) {
	q.refusals.Lock()
	defer q.refusals.Unlock()
	return q.writes, q.growth
}

func defaults() Settings { return Settings{CheckpointSize: 64 << 20, CheckpointAge: time.Minute} }

func (q *queue) options(settings Settings) Options {
	return Options{
		Settings: settings, Lanes: 3, Logger: slog.New(slog.DiscardHandler), Release: func() {},
		Refuse: func(writes, growth error) {
			q.refusals.Lock()
			defer q.refusals.Unlock()
			q.writes, q.growth = writes, growth
		},
		Fatal: func(err error) {
			q.refusals.Lock()
			defer q.refusals.Unlock()
			q.fatal = err
		},
	}
}

// startQueue recovers a queue from a fake directory.
func startQueue(t *testing.T, dir *fake.Dir, settings Settings) (q *queue, err error) {
	q = &queue{jobs: map[uint64][]byte{}}
	if q.db, err = open(q.options(settings), dir, dir.VFS(t)); err != nil {
		return nil, err
	}
	if err = q.db.Recover(context.Background(), q); err == nil {
		synctest.Wait()
		err = q.verify()
	}
	if err != nil {
		_ = q.db.Close(false)
		return nil, err
	}
	return q, nil
}

func mustStart(t *testing.T, dir *fake.Dir, settings Settings) *queue {
	t.Helper()
	q, err := startQueue(t, dir, settings)
	must(t, err)
	t.Cleanup(func() { _ = q.db.Close(false) })
	return q
}

func (q *queue) save() error {
	done := make(chan error, 1)
	q.db.Save(func(err error) { done <- err })
	return <-done
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sizeOf(dir disk.Dir) (bytes int64) {
	entries, _ := dir.List()
	for _, e := range entries {
		bytes += e.Size
	}
	return bytes
}

var modes = []wal.Fsync{wal.Always, wal.EverySec, wal.No}
