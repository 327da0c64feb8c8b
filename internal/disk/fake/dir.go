// Package fake is a disk.Dir in memory, for tests. It can fail any operation,
// fill up, and show what a crash or a power cut might leave. Any goroutine may
// use it.
package fake

import (
	"errors"
	"io/fs"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"syscall"

	"quern/internal/disk"
)

// Kind is a kind of operation that changes the disk.
type Kind string

// The operations that a Hook sees.
const (
	Create   Kind = "create"
	Write    Kind = "write"
	Truncate Kind = "truncate"
	Sync     Kind = "sync"
	Rename   Kind = "rename"
	Remove   Kind = "remove"
	SyncDir  Kind = "syncdir"
)

// Hook runs before each operation, with no lock held, so it may block or copy
// the directory. If it returns an error the operation fails, a write half-way
// through. If it returns ErrSkip the operation does nothing and reports success.
type Hook func(kind Kind, name string) error

// ErrSkip is what a Hook returns to take an operation out of the code under test.
var ErrSkip = errors.New("skipped")

// Dir implements disk.Dir.
type Dir struct {
	mu       sync.Mutex
	hook     Hook
	capacity int64
	names    map[string]*inode // as programs see them
	durable  map[string]*inode // as of the last Sync
	changes  []renaming        // from durable to names
}

// renaming is one atomic change of names. A creation has no from, and a
// removal no to.
type renaming struct {
	from, to string
	node     *inode
}

func (r renaming) apply(names map[string]*inode) {
	delete(names, r.from)
	if r.to != "" {
		names[r.to] = r.node
	}
}

// New returns an empty directory on a very large volume.
func New() *Dir {
	return &Dir{capacity: 1 << 50, names: map[string]*inode{}, durable: map[string]*inode{}}
}

// SetHook replaces the hook; nil removes it.
func (d *Dir) SetHook(hook Hook) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.hook = hook
}

// SetCapacity sets the size of the volume, past which writes get ENOSPC.
func (d *Dir) SetCapacity(bytes int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.capacity = bytes
}

// Kill returns the directory as the next process would find it if this one
// died now: everything is there, and what was not synced still is not.
func (d *Dir) Kill() *Dir {
	d.mu.Lock()
	defer d.mu.Unlock()
	clones := map[*inode]*inode{}
	clone := func(n *inode) *inode {
		if n != nil && clones[n] == nil {
			clones[n] = n.clone()
		}
		return clones[n]
	}
	after := New()
	for name, n := range d.names {
		after.names[name] = clone(n)
	}
	for name, n := range d.durable {
		after.durable[name] = clone(n)
	}
	for _, c := range d.changes {
		after.changes = append(after.changes, renaming{c.from, c.to, clone(c.node)})
	}
	return after
}

// PowerCut returns one of the states in which a power cut now might leave the
// directory: all that was synced, and any subset of the rest.
func (d *Dir) PowerCut(random *rand.Rand) *Dir {
	d.mu.Lock()
	defer d.mu.Unlock()
	names := maps.Clone(d.durable)
	survives := luck(random)
	for _, c := range d.changes {
		if survives() {
			c.apply(names)
		}
	}
	after := New()
	for _, name := range slices.Sorted(maps.Keys(names)) {
		after.names[name] = names[name].powerCut(random)
	}
	after.durable = maps.Clone(after.names)
	return after
}

// luck returns a coin whose bias is itself random, so that losing everything,
// nothing and just one thing are all likely.
func luck(random *rand.Rand) func() bool {
	odds := []float64{0, 0.5, 0.9, 1}[random.IntN(4)]
	return func() bool { return random.Float64() < odds }
}

// ask consults the hook.
func (d *Dir) ask(kind Kind, name string) error {
	d.mu.Lock()
	hook := d.hook
	d.mu.Unlock()
	if hook == nil {
		return nil
	}
	return hook(kind, name)
}

// do runs an operation under the lock, unless the hook objects.
func (d *Dir) do(kind Kind, name string, operation func() error) error {
	err := d.ask(kind, name)
	if err == nil {
		d.mu.Lock()
		err = operation()
		d.mu.Unlock()
	}
	return failure(kind, name, err)
}

func failure(kind Kind, name string, err error) error {
	if err == nil || errors.Is(err, ErrSkip) {
		return nil
	}
	return &fs.PathError{Op: string(kind), Path: name, Err: err}
}

func (d *Dir) change(r renaming) {
	r.apply(d.names)
	d.changes = append(d.changes, r)
}

func (d *Dir) free() int64 {
	free := d.capacity
	for _, n := range d.names {
		free -= int64(len(n.data))
	}
	return max(free, 0)
}

// Path implements disk.Dir.
func (d *Dir) Path() string { return "/fake" }

// List implements disk.Dir.
func (d *Dir) List() ([]disk.Entry, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	var entries []disk.Entry
	for _, name := range slices.Sorted(maps.Keys(d.names)) {
		entries = append(entries, disk.Entry{Name: name, Size: int64(len(d.names[name].data))})
	}
	return entries, nil
}

// Create implements disk.Dir.
func (d *Dir) Create(name string) (disk.File, error) {
	f := &file{d, name, &inode{}}
	err := d.do(Create, name, func() error {
		d.change(renaming{to: name, node: f.node})
		return nil
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Open implements disk.Dir.
func (d *Dir) Open(name string) (disk.File, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.names[name] == nil {
		return nil, failure("open", name, syscall.ENOENT)
	}
	return &file{d, name, d.names[name]}, nil
}

// Rename implements disk.Dir.
func (d *Dir) Rename(from, to string) error { return d.move(Rename, from, to) }

// Remove implements disk.Dir.
func (d *Dir) Remove(name string) error { return d.move(Remove, name, "") }

func (d *Dir) move(kind Kind, from, to string) error {
	return d.do(kind, from, func() error {
		if d.names[from] == nil {
			return syscall.ENOENT
		}
		d.change(renaming{from, to, d.names[from]})
		return nil
	})
}

// Sync implements disk.Dir.
func (d *Dir) Sync() error {
	return d.do(SyncDir, ".", func() error {
		d.durable, d.changes = maps.Clone(d.names), nil
		return nil
	})
}

// Free implements disk.Dir.
func (d *Dir) Free() (int64, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.free(), nil
}
