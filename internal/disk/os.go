package disk

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"
)

// OS returns the directory at path on the real file system.
func OS(path string) Dir { return osDir{path, os.O_RDWR} }

// ReadOnly is like OS, but its Open needs, and gives, no right to write.
func ReadOnly(path string) Dir { return osDir{path, os.O_RDONLY} }

// Make durably creates the directory at path and any missing parents, for
// their owner alone. It leaves an existing directory as it is.
func Make(path string) error {
	info, err := os.Stat(path)
	if err == nil && !info.IsDir() {
		return &fs.PathError{Op: "open", Path: path, Err: unix.ENOTDIR}
	}
	if !errors.Is(err, fs.ErrNotExist) || path == "." {
		return err
	}
	parent, _ := filepath.Split(strings.TrimRight(path, "/"))
	parent = cmp.Or(parent, ".")
	if err := Make(parent); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return OS(parent).Sync()
}

type osDir struct {
	path   string
	access int
}

func (d osDir) Path() string { return d.path }

func (d osDir) List() ([]Entry, error) {
	found, err := os.ReadDir(d.path)
	if err != nil {
		return nil, err
	}
	var entries []Entry
	for _, e := range found {
		info, err := os.Stat(Join(d, e.Name()))
		switch {
		case errors.Is(err, fs.ErrNotExist): // removed since ReadDir
		case err != nil:
			return nil, err
		case !info.IsDir():
			entries = append(entries, Entry{e.Name(), info.Size()})
		}
	}
	return entries, nil
}

func (d osDir) Create(name string) (File, error) {
	return d.open(name, os.O_RDWR|os.O_CREATE|os.O_TRUNC)
}

func (d osDir) Open(name string) (File, error) { return d.open(name, d.access) }

func (d osDir) open(name string, flag int) (File, error) {
	f, err := os.OpenFile(Join(d, name), flag, 0o600)
	if err != nil {
		return nil, err
	}
	return osFile{f}, nil
}

func (d osDir) Rename(from, to string) error { return os.Rename(Join(d, from), Join(d, to)) }

func (d osDir) Remove(name string) error { return os.Remove(Join(d, name)) }

func (d osDir) Sync() error {
	f, err := os.Open(d.path)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

func (d osDir) Free() (int64, error) {
	var volume unix.Statfs_t
	if err := unix.Statfs(d.path, &volume); err != nil {
		return 0, &fs.PathError{Op: "statfs", Path: d.path, Err: err}
	}
	return available(&volume), nil
}

func available(volume *unix.Statfs_t) int64 {
	block := blockSize(volume)
	if volume.Blocks == 0 || block == 0 { // a volume that states no size, such as ramfs
		return 1 << 60
	}
	return int64(min(volume.Bavail, 1<<60/block) * block)
}

// osFile's Sync is os.File's, which on macOS also flushes the drive's cache,
// except on Linux: see os_linux.go.
type osFile struct{ *os.File }

func (f osFile) Size() (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}
