package process

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// RequireDisk returns an error unless dir's file system has that many bytes free.
func RequireDisk(dir string, bytes int) error {
	var stat unix.Statfs_t
	if err := unix.Statfs(dir, &stat); err != nil {
		return fmt.Errorf("free space in %s: %w", dir, err)
	}
	const gib = 1 << 30
	if free := float64(stat.Bavail) * float64(stat.Bsize); free < float64(bytes) {
		return fmt.Errorf("needs %.1f GiB of disk, and %s has %.1f GiB free", float64(bytes)/gib, dir, free/gib)
	}
	return nil
}
