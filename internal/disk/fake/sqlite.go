package fake

import (
	"errors"
	"io/fs"
	"path"
	"syscall"
	"testing"

	"modernc.org/sqlite/vfs"

	"quern/internal/disk"
)

// VFS lets SQLite use the directory until the test ends, and returns the name
// by which it knows it.
func (d *Dir) VFS(t testing.TB) string {
	name, registered, err := vfs.Register(sqliteDir{d})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := registered.Close(); err != nil {
			t.Error(err)
		}
	})
	return name
}

type sqliteDir struct{ dir *Dir }

func (s sqliteDir) Open(name string, flags vfs.OpenFlag) (vfs.File, vfs.OpenFlag, error) {
	f, err := s.dir.Open(path.Base(name))
	if errors.Is(err, fs.ErrNotExist) && flags&vfs.OpenCreate != 0 {
		f, err = s.dir.Create(path.Base(name))
	}
	if err != nil {
		return nil, 0, err
	}
	return &sqliteFile{f, s.dir, flags&vfs.OpenMainDB == 0}, flags, nil
}

func (s sqliteDir) Delete(name string, syncDir bool) error {
	if err := s.dir.Remove(path.Base(name)); err != nil || !syncDir {
		return err
	}
	return s.dir.Sync()
}

func (s sqliteDir) Access(name string, _ vfs.AccessFlag) (bool, error) {
	_, err := s.dir.Open(path.Base(name))
	return err == nil, nil
}

func (s sqliteDir) FullPathname(name string) (string, error) { return name, nil }

type sqliteFile struct {
	disk.File
	dir     *Dir
	syncDir bool // SQLite's Unix layer syncs a journal's name along with its first contents
}

func (f *sqliteFile) WriteAt(p []byte, offset int64) (int, error) {
	n, err := f.File.WriteAt(p, offset)
	if errors.Is(err, syscall.ENOSPC) {
		err = vfs.ErrFull
	}
	return n, err
}

func (f *sqliteFile) Sync(vfs.SyncFlag) error {
	if err := f.File.Sync(); err != nil || !f.syncDir {
		return err
	}
	f.syncDir = false
	return f.dir.Sync()
}
