// Package disk is the file system as the log sees it: one directory of files,
// whose contents and names each survive a power cut only once synced. Package
// fake has a Dir that holds its callers to that. Any goroutine may use either.
package disk

import (
	"errors"
	"io"
	"io/fs"
	"strings"
)

// Dir is one directory. Names are those of its files, without a path.
type Dir interface {
	// Path is the directory's name, as its user gave it.
	Path() string
	// List returns the files in order of name.
	List() ([]Entry, error)
	// Create makes an empty file that only its owner can read, replacing any other.
	Create(name string) (File, error)
	// Open opens an existing file.
	Open(name string) (File, error)
	Rename(from, to string) error
	Remove(name string) error
	// Sync makes every earlier Create, Rename and Remove durable.
	Sync() error
	// Free returns how many more bytes the volume can take.
	Free() (int64, error)
}

// Entry is a file in a Dir.
type Entry struct {
	Name string
	Size int64
}

// File is an open file. It stays usable after its name is removed.
type File interface {
	io.ReaderAt
	io.WriterAt // writes everything or fails; package os retries short and interrupted writes
	io.Closer
	Size() (int64, error)
	Truncate(size int64) error
	// Sync makes the contents and the size durable, but not the name.
	Sync() error
}

// Join returns the path of the file called name in dir. Unlike filepath.Join it
// leaves ".." to the system, for which it may lead out of a link's target.
func Join(dir Dir, name string) string {
	return strings.TrimSuffix(dir.Path(), "/") + "/" + name
}

// Rewrite writes a file's bytes from offset on over themselves, if there is
// such a file. After a sync has failed, Linux may go on serving pages that it
// will never write, to the next process too, and report later syncs as good.
func Rewrite(dir Dir, name string, offset int64) error {
	f, err := dir.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	_, err = io.Copy(io.NewOffsetWriter(f, offset), io.NewSectionReader(f, offset, 1<<62))
	return errors.Join(err, f.Close())
}

// Install durably creates a file with the given contents. A crash leaves the
// name either absent or whole.
func Install(dir Dir, name string, contents io.Reader) error {
	temporary := name + ".tmp"
	f, err := dir.Create(temporary)
	if err != nil {
		return err
	}
	if _, err = io.Copy(io.NewOffsetWriter(f, 0), contents); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = dir.Rename(temporary, name)
	}
	if err != nil {
		_ = dir.Remove(temporary) // only to give its space back
		return err
	}
	return dir.Sync()
}
