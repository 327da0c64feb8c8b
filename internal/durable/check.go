package durable

import (
	"context"
	"errors"
	"io/fs"
	"time"

	"quern/internal/disk"
	"quern/internal/keyspace"
	"quern/internal/store"
	"quern/internal/wal"
)

// Report says what a data directory holds, and what is wrong with it. Its
// counts leave out whatever is lost.
type Report struct {
	Keys       map[keyspace.Type]int
	Records    int       // of queues and policies, which clients do not see as keys
	Elements   int       // in all lists
	Checkpoint time.Time // zero if there has been none
	StoreBytes int64
	Log        *wal.Scanned

	Damage      []error
	LostKeys    []string // of which nothing can be read
	LostUnnamed int64    // keys that the store should have and does not
	Holes       []Hole
	Kept        string // where Repair put its copy of the damaged files

	storeDamaged bool
}

// Hole is a list that has lost some of its elements.
type Hole struct {
	Key      string
	Elements int
}

// Check reads everything in a data directory that no server is using, as a
// server would. It changes no data. Damage is in the report, not the error.
func Check(ctx context.Context, path string) (*Report, error) {
	return locked(path, func(dir disk.Dir) (*Report, error) { return inspect(ctx, dir) })
}

func locked(path string, work func(disk.Dir) (*Report, error)) (*Report, error) {
	dir := disk.OS(path)
	if err := checkData(dir); err != nil {
		return nil, err
	}
	unlock, err := lock(path)
	if err != nil {
		return nil, err
	}
	report, err := work(dir)
	return report, errors.Join(err, unlock())
}

func inspect(ctx context.Context, dir disk.Dir) (*Report, error) {
	s, err := survey(ctx, dir, nil)
	if err != nil {
		return nil, err
	}
	return s.report, nil
}

// survey recovers a directory into a keyspace of its own, passing over what is
// damaged. If there is a rebuild, it gets all that the store has intact.
func survey(ctx context.Context, dir disk.Dir, rebuild *rebuild) (*salvage, error) {
	source, openErr := store.Open(store.Options{Dir: dir, ReadOnly: true})
	if openErr == nil {
		defer source.Close()
	} else if !errors.Is(openErr, fs.ErrNotExist) && !isDamage(openErr) {
		return nil, openErr
	}

	// A frame that fails half-way leaves the keyspace in between two frames.
	// Then the only way back is to start again, and stop before it.
	var bad *badFrame
	for {
		s := newSalvage(source, rebuild)
		if isDamage(openErr) {
			s.storeDamage(openErr)
		}
		failed, err := s.run(ctx, dir, bad)
		if err != nil || failed == nil {
			return s, err
		}
		bad, rebuild = failed, nil
	}
}
