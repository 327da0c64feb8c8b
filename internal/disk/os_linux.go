package disk

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/unix"
)

// blockSize is the unit of a volume's counts. Bsize is only the best size for a
// transfer, which on virtiofs and other FUSE volumes can be 256 times as much.
func blockSize(volume *unix.Statfs_t) uint64 { return uint64(volume.Frsize) }

// Sync leaves out the file's times, which would cost a journal commit, but not its size.
func (f osFile) Sync() error {
	for {
		err := unix.Fdatasync(int(f.Fd()))
		if err == nil {
			return nil
		}
		if !errors.Is(err, unix.EINTR) {
			return &fs.PathError{Op: "fdatasync", Path: f.Name(), Err: err}
		}
	}
}
