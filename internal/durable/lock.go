package durable

import (
	"errors"
	"fmt"
	"os"

	"github.com/gofrs/flock"

	"quern/internal/disk"
)

const lockName = "lock"

// lock takes a directory for this process. The system lets go of it however
// the process ends, so a lock is never stale.
//
// It locks a file, which other hosts of a network volume can see, and the
// directory itself, which holds if somebody takes the file for stale and removes it.
func lock(path string) (unlock func() error, err error) {
	directory := flock.New(path, flock.SetFlag(os.O_RDONLY))
	file := flock.New(disk.Join(disk.OS(path), lockName), flock.SetPermissions(0o600))
	unlock = func() error { return errors.Join(file.Unlock(), directory.Unlock()) }
	locked, err := directory.TryLock()
	if locked || err != nil { // not every file system can lock a directory
		locked, err = file.TryLock()
	}
	switch {
	case err != nil:
		return nil, errors.Join(fmt.Errorf("cannot lock the data directory: %w", err), unlock())
	case !locked:
		return nil, errors.Join(fmt.Errorf("the data directory %s is in use: another quern process holds its lock", path), unlock())
	}
	return unlock, nil
}
