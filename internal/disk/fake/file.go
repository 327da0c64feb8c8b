package fake

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"syscall"
)

// inode is a file's contents, guarded by the mutex of its Dir.
type inode struct {
	data    []byte // as programs see it
	durable []byte // as of the last Sync
	edits   []edit // from durable to data
}

// edit writes data at offset or, with no data, makes offset the size.
type edit struct {
	offset int
	data   []byte
}

func (e edit) apply(contents []byte) []byte {
	if grow := e.offset + len(e.data) - len(contents); grow > 0 {
		contents = append(contents, make([]byte, grow)...)
	}
	if e.data == nil {
		return contents[:e.offset]
	}
	copy(contents[e.offset:], e.data)
	return contents
}

func (n *inode) edit(e edit) {
	n.data = e.apply(n.data)
	n.edits = append(n.edits, e)
}

func (n *inode) clone() *inode {
	return &inode{slices.Clone(n.data), slices.Clone(n.durable), slices.Clone(n.edits)}
}

// powerCut keeps some of the unsynced edits. A write may be torn anywhere, and
// either piece lost; a lost piece before a kept one reads as what was there
// before, or as zeros.
func (n *inode) powerCut(random *rand.Rand) *inode {
	contents := slices.Clone(n.durable)
	survives := luck(random)
	for _, e := range n.edits {
		pieces := []edit{e}
		if len(e.data) > 1 {
			tear := 1 + random.IntN(len(e.data)-1)
			pieces = []edit{{e.offset, e.data[:tear]}, {e.offset + tear, e.data[tear:]}}
		}
		for _, piece := range pieces {
			if survives() {
				contents = piece.apply(contents)
			}
		}
	}
	return &inode{data: contents, durable: slices.Clone(contents)}
}

// file implements disk.File.
type file struct {
	dir  *Dir
	name string
	node *inode
}

func (f *file) ReadAt(p []byte, offset int64) (int, error) {
	f.dir.mu.Lock()
	defer f.dir.mu.Unlock()
	n := copy(p, f.node.data[min(int(offset), len(f.node.data)):])
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

func (f *file) WriteAt(p []byte, offset int64) (int, error) {
	err := f.dir.ask(Write, f.name)
	if errors.Is(err, ErrSkip) {
		return len(p), nil
	} else if err != nil {
		p = p[:len(p)/2]
	}
	f.dir.mu.Lock()
	defer f.dir.mu.Unlock()
	if room := max(int64(len(f.node.data))+f.dir.free()-offset, 0); int64(len(p)) > room {
		p, err = p[:room], syscall.ENOSPC
	}
	if len(p) > 0 {
		f.node.edit(edit{int(offset), bytes.Clone(p)})
	}
	return len(p), failure(Write, f.name, err)
}

func (f *file) Size() (int64, error) {
	f.dir.mu.Lock()
	defer f.dir.mu.Unlock()
	return int64(len(f.node.data)), nil
}

func (f *file) Truncate(size int64) error {
	return f.dir.do(Truncate, f.name, func() error {
		f.node.edit(edit{offset: int(size)})
		return nil
	})
}

// Sync that fails does as Linux does: what was written can still be read, but
// no later Sync takes it to the disk.
func (f *file) Sync() error {
	err := f.dir.do(Sync, f.name, func() error {
		for _, e := range f.node.edits {
			f.node.durable = e.apply(f.node.durable)
		}
		f.node.edits = nil
		return nil
	})
	if err != nil {
		f.dir.mu.Lock()
		defer f.dir.mu.Unlock()
		f.node.edits = slices.DeleteFunc(f.node.edits, func(e edit) bool { return e.data != nil })
	}
	return err
}

func (f *file) Close() error { return nil }
