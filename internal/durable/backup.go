package durable

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"quern/internal/disk"
	"quern/internal/store"
	"quern/internal/wal"
)

// incompleteName is a file that is in a backup until the rest of it is.
const incompleteName = "incomplete-backup"

func checkComplete(dir disk.Dir) error {
	entries, err := dir.List()
	if slices.ContainsFunc(entries, func(e disk.Entry) bool { return e.Name == incompleteName }) {
		return fmt.Errorf("%s is a backup that was never finished; remove it and make another", dir.Path())
	}
	return err
}

// checkData returns an error unless dir is a whole data directory that this
// version can read.
func checkData(dir disk.Dir) error {
	if err := checkComplete(dir); err != nil {
		return err
	}
	hasStore, err := store.Exists(dir)
	logBytes, logErr := wal.Extent(dir, wal.Origin())
	if err := errors.Join(err, logErr); err != nil {
		return err
	}
	if !hasStore && logBytes == 0 {
		return fmt.Errorf("%s is not a data directory: it has no %s and no log", dir.Path(), store.Name)
	}
	return wal.CheckFormat(dir)
}

// Backup copies the data directory at source, which a server may be using, to
// a new or empty directory. The copy holds every write acknowledged before the
// call, and has passed Check.
func Backup(ctx context.Context, source, dest string) (*Report, error) {
	from, to := disk.ReadOnly(source), disk.OS(dest)
	if err := checkData(from); err != nil {
		return nil, err
	}
	if err := disk.Make(dest); err != nil {
		return nil, err
	}
	if entries, err := to.List(); err != nil {
		return nil, err
	} else if len(entries) > 0 {
		return nil, fmt.Errorf("%s is not empty; a backup needs a directory of its own", dest)
	}
	if err := disk.Install(to, incompleteName, strings.NewReader("")); err != nil {
		return nil, err
	}
	report, err := copyData(ctx, from, to)
	if err != nil {
		return nil, fmt.Errorf("the backup in %s is incomplete: %w", dest, err)
	}
	if err := to.Remove(incompleteName); err != nil {
		return nil, err
	}
	return report, to.Sync()
}

// copyData copies the log and then the store. Either the log's copy reaches
// from the store's checkpoint to the start of the backup, or that checkpoint
// is later than the backup's start and needs no log.
func copyData(ctx context.Context, from, to disk.Dir) (*Report, error) {
	if err := wal.Copy(from, to); err != nil {
		return nil, err
	}
	meta, err := store.Copy(ctx, from, to)
	if err != nil {
		return nil, err
	}
	mark := markOf(meta)
	if err := errors.Join(wal.RemoveBefore(to, mark), wal.Begin(to, mark)); err != nil {
		return nil, err
	}
	report, err := inspect(ctx, to)
	if err != nil {
		return nil, err
	}
	if len(report.Damage) > 0 {
		return nil, report.Damage[0]
	}
	// A frame that was being written is no part of the backup.
	err = report.Log.DropTail(to)
	report.Log.Tail = nil
	return report, err
}
