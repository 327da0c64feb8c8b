package durable

import (
	"testing"

	"quern/internal/disk/fake"
)

// OpenFake is Open for a directory in memory.
func OpenFake(t *testing.T, opts Options, dir *fake.Dir) (*DB, error) {
	return open(opts, dir, dir.VFS(t))
}
