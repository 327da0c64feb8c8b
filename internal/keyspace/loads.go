package keyspace

import (
	"fmt"
	"slices"

	"quern/internal/list"
)

// chunkRef names a stored chunk.
type chunkRef struct{ value, part uint64 }

// coldChunk is a chunk that is to be read.
type coldChunk struct {
	chunkRef
	size int
}

// Loads is the cold chunks of one command. The command notes what it lacks and
// fails with [list.ErrCold]; Read fetches that with no shard held; the command
// runs again. Stored chunks never change, so what was read stays true.
type Loads struct {
	// Final says that the command is under way and cannot be run again, so what
	// it still lacks is read on the spot.
	Final bool

	wanted []coldChunk
	sifts  []*sift
	have   map[chunkRef]loaded
	bytes  int
	chunks int
	// contested says that a chunk was evicted again before the command could run.
	contested bool
	joined    bool // it has waited for a read-ahead, which it does only once
}

// loaded is the outcome of a read.
type loaded struct {
	taken bool // by a list
	data  []byte
	err   error
}

// take hands over a chunk that has been read, if there is one. Its buffer is the
// list's to reuse, so a second request finds nothing. From then on ld keeps what
// it reads and hands over copies, so that eviction cannot starve the command.
func (ld *Loads) take(ref chunkRef, size int) (c loaded, ok bool) {
	if ld == nil {
		return c, false
	}
	switch c, ok = ld.have[ref]; {
	case !ok || c.err != nil:
	case c.taken:
		delete(ld.have, ref)
		ld.withdraw(size)
		ld.contested, ok = true, false
	case ld.contested:
		c.data = append(list.NewBuffer(len(c.data)), c.data...)
	default:
		ld.have[ref] = loaded{taken: true}
	}
	return c, ok
}

// sift is the search of one list for one value, which keeps only the chunks that hold it.
type sift struct {
	list    uint64
	value   []byte
	pending []coldChunk // in the order of the search
	lacking []uint64    // parts, sorted
	matches int         // how many chunks to keep in the next round
}

// Reset forgets a command that has finished.
func (ld *Loads) Reset() { *ld = Loads{} }

// Used reports whether the command has asked for anything.
func (ld *Loads) Used() bool { return ld.chunks > 0 || ld.sifts != nil || ld.joined }

// Pending reports whether there is anything for Read to do.
func (ld *Loads) Pending() bool {
	return len(ld.wanted) > 0 || slices.ContainsFunc(ld.sifts, func(s *sift) bool { return len(s.pending) > 0 })
}

// Large reports whether the command needs more than a little memory.
func (ld *Loads) Large() bool { return ld.bytes > 1<<20 || ld.chunks > 0 && ld.sifts != nil }

// admit counts a chunk against the limit. Two always fit, so any job can be moved.
func (ld *Loads) admit(size, limit int) error {
	ld.bytes += size
	if ld.chunks++; ld.chunks > 2 && ld.bytes > limit {
		return errTooMuch(limit)
	}
	return nil
}

// withdraw undoes admit, for a chunk that will be asked for again.
func (ld *Loads) withdraw(size int) { ld.bytes, ld.chunks = ld.bytes-size, ld.chunks-1 }

func errTooMuch(limit int) error {
	return fmt.Errorf("OOM command would hold more than %d bytes of a list that is on disk in memory: ask for fewer elements, or raise maxmemory", limit)
}

// Read reads the chunks that ld lacks, or waits for a read-ahead that is likely to
// bring them. Either way the command is then run again. It may take long, and needs no shard.
func (ks *Keyspace) Read(ld *Loads) {
	if len(ld.wanted) == 0 || ld.sifts != nil || ld.joined || !ks.readers.await(ld.wanted[0].value) {
		ks.read(ld)
		return
	}
	for _, c := range ld.wanted {
		ld.withdraw(c.size)
	}
	ld.wanted, ld.joined = nil, true
}

func (ks *Keyspace) read(ld *Loads) {
	if ld.have == nil {
		ld.have = make(map[chunkRef]loaded, len(ld.wanted))
	}
	for _, c := range ld.wanted {
		ld.have[c.chunkRef] = ks.readChunk(c)
	}
	ld.wanted = nil
	for _, s := range ld.sifts {
		ks.sift(ld, s)
	}
}

// sift reads on until it has kept enough chunks for the search to be tried again.
func (ks *Keyspace) sift(ld *Loads, s *sift) {
	kept := 0
	for _, cold := range s.pending {
		c := ks.readChunk(cold)
		if c.err == nil && !list.Holds(c.data, s.value) {
			list.FreeBuffer(c.data)
			s.lacking = append(s.lacking, cold.part)
			continue
		}
		if err := ld.admit(cold.size, ks.loadLimit()); err != nil {
			c = loaded{err: err}
		}
		ld.have[cold.chunkRef] = c
		if kept++; kept > s.matches || c.err != nil {
			break
		}
	}
	slices.Sort(s.lacking)
	s.pending, s.matches = nil, 4*s.matches+3
}

// readChunk may fail because the chunk has since been dropped, and then nobody
// will ask for the error.
func (ks *Keyspace) readChunk(c coldChunk) loaded {
	data, err := ks.opts.ReadPart(c.value, c.part, list.NewBuffer(c.size))
	if err != nil {
		return loaded{err: fmt.Errorf("ERR cannot read the list from disk: %w", err)}
	}
	return loaded{data: data}
}

func (ld *Loads) sift(id uint64, value []byte) *sift {
	for _, s := range ld.sifts {
		if s.list == id && string(s.value) == string(value) {
			return s
		}
	}
	s := &sift{list: id, value: slices.Clone(value)}
	ld.sifts = append(ld.sifts, s)
	return s
}
