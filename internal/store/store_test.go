package store

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"quern/internal/disk"
	"quern/internal/disk/fake"
	"quern/internal/part"
)

// ample is room for any deletion.
const ample = 1 << 30

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t *testing.T, opts Options) *Store {
	t.Helper()
	s, err := Open(opts)
	must(t, err)
	return s
}

func openFake(t *testing.T, dir *fake.Dir) *Store {
	t.Helper()
	s := mustOpen(t, Options{Dir: dir, VFS: dir.VFS(t)})
	t.Cleanup(func() { _ = s.Close() })
	return s
}

// value is the model of a stored value.
type value struct {
	Space uint64
	Name  string
	Head  string
	Parts map[uint64]string
}

// dump reads every row, and of each the parts with the given ids.
func dump(s *Store, ids func(value uint64) []uint64) (map[uint64]value, error) {
	all := map[uint64]value{}
	return all, s.Rows(func(r *Row, damage error) error {
		all[r.ID] = value{r.Space, r.Name, string(r.Head), map[uint64]string{}}
		for _, id := range ids(r.ID) {
			data, err := s.Part(r.ID, id)
			all[r.ID].Parts[id], damage = string(data), errors.Join(damage, err)
		}
		return damage
	})
}

func partsOf(model map[uint64]value) func(uint64) []uint64 {
	return func(id uint64) []uint64 { return slices.Collect(maps.Keys(model[id].Parts)) }
}

func list(id uint64, chunks, size int) Row {
	row := Row{ID: id, Name: fmt.Sprint("list", id)}
	for i := range chunks {
		row.Put = append(row.Put, part.Part{ID: uint64(i), Data: bytes.Repeat([]byte{byte(i)}, size)})
	}
	return row
}

// randomCheckpoint makes a checkpoint and applies it to model in the plainest way.
func randomCheckpoint(random *rand.Rand, model map[uint64]value) *Checkpoint {
	// Ids straddle the sign bit, since SQLite's integers are signed.
	id := func() uint64 { return 1<<63 - 5 + random.Uint64N(10) }
	text := func() string { return strings.Repeat(fmt.Sprint(random.IntN(10), "\x00"), random.IntN(3)) }
	cp := &Checkpoint{}
	for _, n := range random.Perm(10)[:random.IntN(5)] {
		row := Row{ID: 1<<63 - 5 + uint64(n), Space: random.Uint64N(3), Name: text(), Changes: part.Changes{Head: []byte(text())}}
		v := value{row.Space, row.Name, string(row.Head), map[uint64]string{}}
		maps.Copy(v.Parts, model[row.ID].Parts)
		for range random.IntN(6) {
			row.Drop = append(row.Drop, id())
			delete(v.Parts, row.Drop[len(row.Drop)-1])
		}
		for range random.IntN(6) {
			p := part.Part{ID: id(), Data: []byte(text())}
			row.Put, v.Parts[p.ID] = append(row.Put, p), string(p.Data)
		}
		cp.Rows, model[row.ID] = append(cp.Rows, row), v
	}
	if random.IntN(3) == 0 {
		cp.Deleted = []uint64{id(), id()}
	}
	if random.IntN(5) == 0 {
		cp.Dropped = []uint64{random.Uint64N(3)}
	}
	maps.DeleteFunc(model, func(id uint64, v value) bool {
		return slices.Contains(cp.Deleted, id) || slices.Contains(cp.Dropped, v.Space)
	})
	return cp
}

func TestRandomCheckpointsLeaveWhatAPlainMapHolds(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	dir := fake.New()
	s := openFake(t, dir)
	model := map[uint64]value{}
	for round := range 200 {
		must(t, s.Write(randomCheckpoint(random, model), 0))
		if round%10 == 0 { // with garbage left, most times
			dir = dir.Kill()
			s = openFake(t, dir)
		}
		got, err := dump(s, partsOf(model))
		must(t, err)
		if diff := cmp.Diff(model, got); diff != "" {
			t.Fatalf("round %d:\n%s", round, diff)
		}
		if round%3 != 0 {
			continue
		}
		must(t, s.Collect(0))
		want := int64(0)
		for _, v := range model {
			want += int64(len(v.Parts))
		}
		must(t, s.with(func(c *conn) error {
			if n, err := c.number("SELECT count(*) FROM parts"); n != want {
				return fmt.Errorf("round %d: %d parts, want %d (%w)", round, n, want, err)
			}
			return nil
		}))
	}
}

func TestManyKeysAndAHugePartSurviveReopening(t *testing.T) {
	dir := disk.OS(filepath.Join(t.TempDir(), "odd ?name#%41"))
	must(t, disk.Make(dir.Path()))
	s := mustOpen(t, Options{Dir: dir})
	cp := &Checkpoint{Meta: Meta{7, 3, 1234, []byte("spaces")}, Rows: []Row{list(0, 2, 2*pieceSize+1)}}
	for id := range uint64(2500) {
		cp.Rows = append(cp.Rows, list(id+1, 0, 0))
	}
	must(t, s.Write(cp, ample))
	must(t, s.Close())

	s = mustOpen(t, Options{Dir: dir})
	defer s.Close()
	all, err := dump(s, func(uint64) []uint64 { return nil })
	must(t, err)
	huge, err := s.Part(0, 1)
	must(t, err)
	if len(all) != 2501 || !bytes.Equal(huge, cp.Rows[0].Put[1].Data) || !cmp.Equal(s.Meta(), cp.Meta) {
		t.Errorf("%d keys, a part of %d bytes, meta %v", len(all), len(huge), s.Meta())
	}
}

func TestACheckpointThatFailsOnAFullDiskCanBeOfferedAgain(t *testing.T) {
	dir := fake.New()
	s := openFake(t, dir)
	cp := &Checkpoint{Meta: Meta{Frame: 9}, Rows: []Row{list(1, 50, 16000)}}
	dir.SetCapacity(400 << 10)
	if err := s.Write(cp, ample); err == nil || errors.Is(err, ErrDamaged) || s.Keys() != 0 || s.Meta().Frame != 0 {
		t.Fatalf("error = %v, with %d keys", err, s.Keys())
	}
	dir.SetCapacity(4 << 20)
	must(t, s.Write(cp, ample))
	if data, err := s.Part(1, 49); err != nil || len(data) != 16000 || s.Keys() != 1 {
		t.Fatalf("part has %d bytes, error %v, with %d keys", len(data), err, s.Keys())
	}
}

func TestPartsCanBeReadDuringACheckpoint(t *testing.T) {
	s := mustOpen(t, Options{Dir: disk.OS(t.TempDir())})
	defer s.Close()
	must(t, s.Write(&Checkpoint{Rows: []Row{list(1, 3, 100)}}, ample))
	must(t, s.with(func(c *conn) error {
		return c.transact(func() error {
			// More than the cache holds, so that SQLite has to write before the commit.
			tr := transaction{conn: c, tally: s.tally}
			must(t, tr.apply(&Checkpoint{Deleted: []uint64{1}, Rows: []Row{list(2, 200, 16000)}}, ample))
			_, err := s.Part(1, 2)
			return err
		})
	}))
}

func TestShrinkGivesSpaceBackAndKeepsTheRest(t *testing.T) {
	for _, budget := range []int64{100 << 10, 10 << 20} {
		dir := t.TempDir()
		s := mustOpen(t, Options{Dir: disk.OS(dir)})
		must(t, s.Write(&Checkpoint{Rows: []Row{list(1, 100, 16000), list(2, 10, 16000)}}, ample))
		must(t, s.Write(&Checkpoint{Deleted: []uint64{1}}, ample))
		for range 20 {
			must(t, s.Shrink(budget))
		}
		_, err := s.Settle()
		must(t, err)
		entries, err := disk.OS(dir).List()
		must(t, err)
		total := int64(0)
		for _, e := range entries {
			total += e.Size
		}
		if _, err := s.Part(2, 9); err != nil || total > 400<<10 {
			t.Errorf("budget %d: the directory holds %v; reading gave %v", budget, entries, err)
		}
		must(t, s.Close())
	}
}

func TestAFlippedBitIsReportedOrHarmlessButNeverServed(t *testing.T) {
	dir := fake.New()
	s := mustOpen(t, Options{Dir: dir, VFS: dir.VFS(t)})
	random, model := rand.New(rand.NewPCG(3, 4)), map[uint64]value{}
	for range 5 {
		must(t, s.Write(randomCheckpoint(random, model), 0))
	}
	must(t, s.Close())
	f, err := dir.Open(Name)
	must(t, err)
	size, _ := f.Size()
	data := make([]byte, size)
	_, err = f.ReadAt(data, 0)
	must(t, err)

	step, reported := 7, 0
	if os.Getenv("QUERN_SOAK") != "" {
		step = 1
	}
	for at := 0; at < len(data); at += step {
		if len(bytes.Trim(data[max(at-4, 0):min(at+4, len(data))], "\x00")) == 0 {
			continue // unused space
		}
		damaged, flipped := fake.New(), bytes.Clone(data)
		flipped[at] ^= 1 << random.IntN(8)
		must(t, disk.Install(damaged, Name, bytes.NewReader(flipped)))
		var got map[uint64]value
		s, err := Open(Options{Dir: damaged, VFS: damaged.VFS(t)})
		if err == nil {
			got, err = dump(s, partsOf(model))
			must(t, s.Close())
		}
		if err != nil {
			reported++
		} else if diff := cmp.Diff(model, got); diff != "" {
			t.Fatalf("byte %d was served:\n%s", at, diff)
		}
	}
	if reported == 0 {
		t.Fatal("no flip touched any data")
	}
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for pragma, want := range map[string]string{
		"user_version = 2":   "the store has format 2, and this version of Quern reads only up to format 1",
		"application_id = 7": "another program's database",
	} {
		opts := Options{Dir: disk.OS(t.TempDir())}
		s := mustOpen(t, opts)
		must(t, s.with(func(c *conn) error { return c.script("PRAGMA " + pragma) }))
		must(t, s.Close())
		if _, err := Open(opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("with %s, error = %v", pragma, err)
		}
	}
}
