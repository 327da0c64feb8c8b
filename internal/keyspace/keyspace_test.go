package keyspace

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"quern/internal/list"
)

// stoppedClock never moves, and so never rings.
type stoppedClock struct{}

func (stoppedClock) Now() int64              { return 1 << 40 }
func (stoppedClock) At(int64, func()) func() { return func() {} }

// disk is a log and a store in memory.
type disk struct {
	runs    [][]byte
	meta    []byte
	rows    map[uint64]Row
	parts   map[chunkRef][]byte
	readErr error
}

func newDisk() *disk { return &disk{rows: map[uint64]Row{}, parts: map[chunkRef][]byte{}} }

func (d *disk) Append(_ int, _ uint64, effects []byte) uint64 {
	d.runs = append(d.runs, bytes.Clone(effects))
	return uint64(len(d.runs))
}

func (d *disk) read(value, part uint64, buf []byte) ([]byte, error) {
	if data, ok := d.parts[chunkRef{value, part}]; ok {
		return append(buf, data...), d.readErr
	}
	return nil, errors.New("no such part")
}

func (d *disk) store(snap *Snapshot) {
	d.meta = snap.Meta
	for _, row := range snap.Rows {
		d.rows[row.ID] = row
		for _, id := range row.Drop {
			delete(d.parts, chunkRef{row.ID, id})
		}
		for _, p := range row.Put {
			d.parts[chunkRef{row.ID, p.ID}] = bytes.Clone(p.Data)
		}
	}
	maps.DeleteFunc(d.rows, func(id uint64, row Row) bool {
		return slices.Contains(snap.Deleted, id) || slices.Contains(snap.Dropped, row.Space)
	})
}

// recover begins to recover a keyspace, and loads the store.
func (d *disk) recover(t *testing.T, shards int) *Recovery {
	r := New(Options{Shards: shards, Databases: 3, Loops: 1, Clock: stoppedClock{}, Journal: d, ReadPart: d.read}).Recover()
	errs := []error{r.Meta(d.meta)}
	for _, row := range d.rows {
		errs = append(errs, r.Row(row))
	}
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	return r
}

// open recovers a keyspace from the store and then the given runs.
func (d *disk) open(t *testing.T, shards int, runs [][]byte) *Keyspace {
	r := d.recover(t, shards)
	defer r.Finish()
	for _, run := range runs {
		if err := r.Frame(1, run); err != nil {
			t.Fatal(err)
		}
	}
	return r.tx.ks
}

// with runs f with every shard held, as a shard's goroutine would.
func with(ks *Keyspace, f func(tx *Tx)) {
	tx := ks.txs[0]
	tx.holder.Await(ks.group.All())
	tx.Tick()
	f(tx)
	tx.holder.Release()
}

func dump(t *testing.T, tx *Tx) string {
	var lines []string
	for tx.DB = range tx.Databases() {
		tx.Scan(0, math.MaxInt, func(k Key) {
			line, l := fmt.Sprint(tx.DB, k.Name(), k.Type(), k.Expiry()), k.AsList()
			if err := l.Fetch(0, l.Len()); err != nil {
				t.Fatal(err)
			}
			l.WalkRange(0, l.Len(), func(e *list.Entry) { line += fmt.Sprintf(" %.4s/%d", e.Value, len(e.Value)) })
			lines = append(lines, line)
		})
	}
	slices.Sort(lines)
	return strings.Join(lines, "\n")
}

func change(tx *Tx, rng *rand.Rand) {
	name := func() []byte { return fmt.Appendf(nil, "k%d", rng.IntN(12)) }
	tx.DB = rng.IntN(3)
	k, end, otherDB, other := tx.Lookup(name()), list.End(rng.IntN(2)), rng.IntN(3), name()
	switch op := rng.IntN(100); {
	case op < 50 || !k.Exists():
		if l, err := tx.EnsureList(other); err == nil {
			l.Push(end, bytes.Repeat(fmt.Append(nil, rng.IntN(9999)), rng.IntN(1<<rng.IntN(12))), list.Tag{})
		}
	case op < 70 && k.Type() == TypeList:
		k.AsList().Drop(end, 1)
	case op < 75:
		tx.SetString(other, other)
	case op < 80:
		k.SetExpiry(int64(rng.IntN(2)) * (tx.Now + rng.Int64N(1000)))
	case op < 84:
		k.Delete()
	case op < 96 && tx.LookupIn(otherDB, other) != k:
		k.Rename(otherDB, other)
	case op < 99:
		tx.Swap(tx.DB, otherDB)
	default:
		tx.Flush(tx.DB)
	}
}

func TestASnapshotIsTheStateAtItsCutThoughChangesGoOn(t *testing.T) {
	for seed := range uint64(10) {
		d, rng := newDisk(), rand.New(rand.NewPCG(seed, 2))
		ks := d.open(t, 4, nil)
		changes := func(n int) {
			for range n {
				with(ks, func(tx *Tx) { change(tx, rng) })
			}
		}
		for round := range 8 {
			changes(80)
			var atCut, now string
			var covered int
			snap := ks.freeze(func() { atCut, covered = dump(t, ks.OwnTx()), len(d.runs) })
			for i := range ks.group.Len() {
				changes(15)
				ks.gather(snap, i)
			}
			with(ks, func(tx *Tx) { now = dump(t, tx) })
			d.store(snap)
			ks.Stored(snap)
			for want, runs := range map[string][][]byte{atCut: nil, now: d.runs[covered:]} {
				with(d.open(t, 1+round, runs), func(tx *Tx) {
					if got := dump(t, tx); got != want {
						t.Fatalf("seed %d, round %d, %d runs replayed:\n%s\nwant\n%s", seed, round, len(runs), got, want)
					}
				})
			}
		}
		with(ks, func(tx *Tx) { checkUsage(t, tx) })
	}
}

func checkUsage(t *testing.T, tx *Tx) {
	for s := range tx.holder.States {
		var want usage
		lists := 0
		for _, table := range s.tables {
			for _, e := range table.buckets {
				for ; e != nil; e = e.next {
					want.total += e.size()
					if l := (Key{tx, s, e}).AsList(); l.Exists() && l.list.Resident() > 0 {
						want.chunks += l.list.Resident()
						lists++
					}
				}
			}
		}
		if s.usage != want || len(s.resident) != lists {
			t.Fatalf("shard %d counts %v in %d lists, and holds %v in %d", s.index, s.usage, len(s.resident), want, lists)
		}
	}
}

func TestAScanVisitsEachLastingKeyOnceWhileOthersComeAndGo(t *testing.T) {
	with(newDisk().open(t, 3, nil), func(tx *Tx) {
		for i := range 300 {
			tx.SetString(fmt.Appendf(nil, "stays%d", i), nil)
		}
		seen, step := map[string]int{}, 0
		for cursor := uint64(0); step == 0 || cursor != 0; step++ {
			cursor = tx.Scan(cursor, 20, func(k Key) { seen[k.Name()]++ })
			for i := range 3000 {
				if name := fmt.Appendf(nil, "passes%d", i); step%4 == 0 {
					tx.SetString(name, nil)
				} else {
					tx.Lookup(name).Delete()
				}
			}
		}
		for i := range 300 {
			if n := seen[fmt.Sprint("stays", i)]; n != 1 {
				t.Fatalf("key %d was visited %d times", i, n)
			}
		}
	})
}
