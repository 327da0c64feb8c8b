package durable

import (
	"fmt"
	"path/filepath"

	"github.com/gofrs/flock"
)

const lockName = "lock"

// lock takes a directory for this process. The system lets go of it however
// the process ends, so a lock is never stale.
func lock(path string) (unlock func() error, err error) {
	l := flock.New(filepath.Join(path, lockName), flock.SetPermissions(0o600))
	if locked, err := l.TryLock(); err != nil {
		return nil, fmt.Errorf("cannot lock the data directory: %w", err)
	} else if !locked {
		return nil, fmt.Errorf("the data directory %s is in use: another quern process holds its lock", path)
	}
	return l.Unlock, nil
}
