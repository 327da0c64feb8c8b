package durable

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"time"

	"quern/internal/disk"
	"quern/internal/part"
	"quern/internal/store"
	"quern/internal/wal"
)

// Repair is Check, after which it cuts out whatever is damaged, so that a
// server can start. It first copies the files that it will change.
func Repair(ctx context.Context, path string) (*Report, error) {
	return locked(path, func(dir disk.Dir) (*Report, error) {
		report, err := inspect(ctx, dir)
		if err != nil || len(report.Damage) == 0 {
			return report, err
		}
		if tail := report.Log.Tail; report.Checkpoint.IsZero() && report.storeDamaged && tail != nil && report.Log.Last == 0 {
			return report, errors.New("nothing was changed, because nothing can be saved without the store; restore a backup")
		}
		if report.Kept, err = keepCopy(dir, report.storeDamaged); err != nil {
			return report, fmt.Errorf("nothing was changed, because the damaged files cannot be copied: %w", err)
		}
		if report.storeDamaged {
			return report, replaceStore(ctx, dir)
		}
		return report, report.Log.DropTail(dir)
	})
}

// keepCopy copies the log, and perhaps the store, into a new subdirectory.
func keepCopy(dir disk.Dir, withStore bool) (path string, err error) {
	if path, err = os.MkdirTemp(dir.Path(), time.Now().UTC().Format("damaged-20060102T150405Z-")); err != nil {
		return "", err
	}
	err = wal.Copy(dir, disk.OS(path))
	for _, name := range []string{store.Name, store.Name + "-wal"} {
		if withStore && err == nil {
			err = copyIfPresent(dir, disk.OS(path), name)
		}
	}
	if err != nil {
		return "", errors.Join(err, os.RemoveAll(path))
	}
	return path, dir.Sync()
}

func copyIfPresent(from, to disk.Dir, name string) error {
	f, err := from.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	return errors.Join(disk.Install(to, name, io.NewSectionReader(f, 0, 1<<62)), f.Close())
}

// replaceStore builds a store of all that is intact in the old one and the
// log, and puts it in their place. If it is interrupted, Repair can run again.
func replaceStore(ctx context.Context, dir disk.Dir) error {
	const workshop = "repair.tmp"
	path := disk.Join(dir, workshop)
	if err := errors.Join(os.RemoveAll(path), disk.Make(path)); err != nil {
		return err
	}
	defer os.RemoveAll(path)
	fresh, err := store.Open(store.Options{Dir: disk.OS(path)})
	if err != nil {
		return err
	}
	mark, err := (&rebuild{store: fresh}).run(ctx, dir)
	if err := errors.Join(err, fresh.Close()); err != nil {
		return err
	}

	// SQLite would apply the old store's log to the new one.
	entries, err := dir.List()
	for _, e := range entries {
		if strings.HasPrefix(e.Name, store.Name+"-") && err == nil {
			err = dir.Remove(e.Name)
		}
	}
	for _, step := range []func() error{
		dir.Sync,
		func() error { return dir.Rename(workshop+"/"+store.Name, store.Name) },
		dir.Sync,
		func() error { return wal.Begin(dir, mark) },
		func() error { return wal.RemoveBefore(dir, mark) },
	} {
		if err == nil {
			err = step()
		}
	}
	return err
}

// rebuild fills a new store, a batch at a time.
type rebuild struct {
	store *store.Store
	rows  []store.Row
	bytes int
}

const rebuildBatch = 32 << 20

func (r *rebuild) run(ctx context.Context, dir disk.Dir) (wal.Mark, error) {
	s, err := survey(ctx, dir, r)
	if err == nil {
		err = r.flush()
	}
	if err != nil {
		return wal.Mark{}, err
	}
	mark := s.report.Log.End()
	changes, _ := Keyspace(s.ks).Freeze(func() {})
	changes.Meta.Frame, changes.Meta.Segment, changes.Meta.Time = mark.Frame, mark.Segment, time.Now().Unix()
	return mark, r.store.Write(changes, rebuildBatch)
}

// add takes a key, and some of its parts. A nil rebuild takes nothing.
func (r *rebuild) add(row *store.Row, parts ...part.Part) error {
	if r == nil {
		return nil
	}
	if len(r.rows) == 0 || r.rows[len(r.rows)-1].ID != row.ID {
		r.rows, r.bytes = append(r.rows, *row), r.bytes+100+len(row.Name)+len(row.Head)
	}
	last := &r.rows[len(r.rows)-1]
	for _, p := range parts {
		last.Put, r.bytes = append(last.Put, p), r.bytes+len(p.Data)
	}
	if r.bytes < rebuildBatch {
		return nil
	}
	return r.flush()
}

func (r *rebuild) flush() error {
	err := r.store.Write(&store.Checkpoint{Rows: r.rows}, rebuildBatch)
	if r.rows, r.bytes = nil, 0; err == nil {
		_, err = r.store.Settle()
	}
	return err
}
