package durable

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"quern/internal/disk"
	"quern/internal/keyspace"
	"quern/internal/list"
	"quern/internal/part"
	"quern/internal/store"
	"quern/internal/wal"
)

// salvage is one attempt to recover all that is intact.
//
// A damaged key is left out. A damaged chunk costs only its own elements: it is
// replaced by a chunk of fillers, so that the log's counts and indexes still
// hold, and the fillers that remain are removed at the end.
type salvage struct {
	source   *store.Store // nil if there is none that can be opened
	rebuild  *rebuild     // may be nil
	ks       *keyspace.Keyspace
	recovery *keyspace.Recovery
	report   *Report

	read        []part.Part // the parts that loading the current key has read
	loading     bool
	filler      []byte
	fillerChunk []byte
	holes       map[uint64][]uint64 // the damaged chunks of each list
}

type badFrame struct {
	number uint64
	err    error
}

// offline is the clock and the journal of a keyspace that serves nobody: no key
// expires, and no effect is logged.
type offline struct{}

func (offline) Now() int64                        { return 0 }
func (offline) At(int64, func()) (cancel func())  { return func() {} }
func (offline) Append(int, uint64, []byte) uint64 { return 0 }

// maxDatabases is the most that a server can be configured with.
const maxDatabases = 4096

func newSalvage(source *store.Store, rebuild *rebuild) *salvage {
	s := &salvage{
		source: source, rebuild: rebuild, report: &Report{Keys: map[keyspace.Type]int{}},
		filler: []byte(rand.Text()[:20]), holes: map[uint64][]uint64{},
	}
	// A list's first chunk has as many entries as any chunk can, when they are this small.
	var fillers list.List
	var changes part.Changes
	for range 4096 {
		fillers.Push(list.Right, s.filler, list.Tag{}, 0)
	}
	fillers.Flush(&changes)
	s.fillerChunk = changes.Put[0].Data

	s.ks = keyspace.New(keyspace.Options{Shards: 1, Databases: maxDatabases, Clock: offline{}, Journal: offline{}, ReadPart: s.readPart})
	return s
}

func (s *salvage) readPart(value, id uint64, buf []byte) ([]byte, error) {
	if slices.Contains(s.holes[value], id) {
		return append(buf, s.fillerChunk...), nil
	}
	data, err := s.source.Part(value, id)
	if s.loading && s.rebuild != nil {
		s.read = append(s.read, part.Part{ID: id, Data: data})
	}
	return append(buf, data...), err
}

func (s *salvage) storeDamage(err error) {
	s.report.Damage, s.report.storeDamaged = append(s.report.Damage, err), true
}

// run returns the frame that could not be applied, unless that is the one to stop at.
func (s *salvage) run(ctx context.Context, dir disk.Dir, stop *badFrame) (failed *badFrame, err error) {
	s.recovery = s.ks.Recover()
	defer s.recovery.Finish()
	mark := wal.Origin()
	if s.source != nil {
		if mark, err = s.loadStore(ctx); err != nil {
			return nil, err
		}
	}
	s.report.Log, err = wal.Scan(dir, mark, func(f wal.Frame) error {
		if stop != nil && f.Number == stop.number {
			return stop.err
		}
		err := s.recovery.Frame(f.Time, f.Payload)
		if err != nil && !errors.Is(err, store.ErrRead) {
			failed = &badFrame{f.Number, fmt.Errorf("%w: %w", wal.ErrEffects, err)}
			return failed.err
		}
		return errors.Join(err, ctx.Err())
	})
	if err != nil || failed != nil {
		return failed, err
	}
	if tail := s.report.Log.Tail; tail != nil && tail.Damaged {
		s.report.Damage = append(s.report.Damage, tail)
	}
	return nil, s.count()
}

func (s *salvage) loadStore(ctx context.Context) (wal.Mark, error) {
	meta := s.source.Meta()
	if meta.Time != 0 {
		s.report.Checkpoint = time.Unix(meta.Time, 0)
	}
	s.report.StoreBytes, _ = s.source.Usage()
	if err := s.recovery.Meta(meta.Data); err != nil {
		return wal.Mark{}, err
	}
	if err := s.source.CheckStructure(); isDamage(err) {
		s.storeDamage(err)
	} else if err != nil {
		return wal.Mark{}, err
	}
	unseen := s.source.Keys()
	err := s.source.Rows(func(row *store.Row, err error) error {
		if unseen--; err == nil {
			err = s.loadKey(ctx, row)
		}
		if isDamage(err) {
			s.storeDamage(err)
			s.report.LostKeys, err = append(s.report.LostKeys, row.Name), nil
		}
		return errors.Join(err, ctx.Err())
	})
	if isDamage(err) {
		s.storeDamage(err)
		s.report.LostUnnamed, err = max(unseen, 0), nil
	}
	return markOf(meta), err
}

func (s *salvage) loadKey(ctx context.Context, row *store.Row) error {
	s.read, s.loading = nil, true
	err := s.recovery.Row(keyspace.Row(*row))
	if s.loading = false; err != nil {
		return blame(store.ErrDamaged, err)
	}
	if err := s.rebuild.add(row, s.read...); err != nil {
		return err
	}
	for _, id := range s.recovery.Chunks(row.ID) {
		data, err := s.source.Part(row.ID, id)
		if isDamage(err) {
			s.storeDamage(fmt.Errorf("list %.100q: %w", row.Name, err))
			s.holes[row.ID], data, err = append(s.holes[row.ID], id), s.fillerChunk, nil
		}
		if err := errors.Join(err, ctx.Err(), s.rebuild.add(row, part.Part{ID: id, Data: data})); err != nil {
			return err
		}
	}
	return nil
}

// count removes the fillers, and counts what is left.
func (s *salvage) count() error {
	for id, key := range s.recovery.Keys() {
		l, name := key.AsList(), key.Name()
		if len(s.holes[id]) > 0 {
			if err := endLostLeases(l); err != nil {
				return err
			}
			lost, err := s.removeFillers(l)
			if err != nil {
				return err
			}
			if lost > 0 {
				s.report.Holes = append(s.report.Holes, Hole{name, lost})
			}
		}
		switch s.report.Elements += l.Len(); {
		case key.Type() > keyspace.TypeStream:
			s.report.Records++
		case key.Type() != keyspace.TypeList || l.Len() > 0:
			s.report.Keys[key.Type()]++
		}
	}
	slices.SortFunc(s.report.Holes, func(a, b Hole) int { return strings.Compare(a.Key, b.Key) })
	return nil
}

func (s *salvage) removeFillers(l keyspace.List) (removed int, err error) {
	const round = 1 << 16 // few enough that their chunks may be read at once
	for more := true; more && l.Len() > 0; {
		var found []int
		err := l.Find(list.Search{Value: s.filler, From: list.Right}, func(i int, _ list.Tag) bool {
			found = append(found, i)
			return len(found) < round
		})
		if err != nil {
			return 0, err
		}
		for _, i := range found {
			l.Remove(i)
		}
		removed, more = removed+len(found), len(found) == round
	}
	return removed, nil
}

// endLostLeases ends the leases of elements that were in damaged chunks.
func endLostLeases(l keyspace.List) error {
	if l.Leases() == 0 {
		return nil
	}
	var lost []uint64
	for lease := range l.Book().All {
		if _, _, err := l.FindLease(lease.ID); errors.Is(err, store.ErrRead) {
			return err
		} else if err != nil {
			lost = append(lost, lease.ID)
		}
	}
	for _, id := range lost {
		l.EndLease(id)
	}
	return nil
}
