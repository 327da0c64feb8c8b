package keyspace

import (
	"errors"
	"math"
	"sync/atomic"
)

// errOOM is Redis's error for a write that memory has no room for.
var errOOM = errors.New("OOM command not allowed when used memory > 'maxmemory'.") //nolint:staticcheck,revive // Redis's text

// The bound is on the process. The data gets these percentages of it, and the
// rest is for the runtime, the clients' buffers and the collector's slack.
const (
	fixedShare = 75 // what cannot leave memory
	dataShare  = 60 // that, and the list chunks that can
	leastShare = 5  // what those chunks get however large the rest is
)

// memory is the count that all shards share, and the bound on it.
type memory struct {
	bound   atomic.Int64 // zero is none
	step    atomic.Int64 // how far a shard's count drifts before it is added here
	spilled atomic.Bool  // some chunk has been cold
	_       [64]byte
	total   atomic.Int64
	chunks  atomic.Int64 // the part of total that can leave once it is stored
	freed   atomic.Int64 // stored bytes dropped since the last Freeze
	_       [64]byte
}

// usage is one shard's, table's or value's share of memory's counts.
type usage struct{ total, chunks int }

func (u *usage) add(change usage) {
	u.total += change.total
	u.chunks += change.chunks
}

func (u usage) minus(other usage) usage { return usage{u.total - other.total, u.chunks - other.chunks} }

// SetMaxMemory bounds the process's memory. Zero is no bound.
func (ks *Keyspace) SetMaxMemory(bytes int64) {
	step := int64(16 << 10)
	if bytes > 0 {
		step = min(step, bytes/int64(64*ks.opts.Shards))
	}
	ks.memory.step.Store(step)
	ks.memory.bound.Store(bytes)
	ks.spiller.wake()
}

// Memory returns the bytes that keys and values take, to a few kilobytes per shard.
func (ks *Keyspace) Memory() int64 { return ks.memory.total.Load() }

// ChunkMemory returns the part of Memory that is list chunks, which can leave it.
func (ks *Keyspace) ChunkMemory() int64 { return ks.memory.chunks.Load() }

// Freed returns the stored bytes that the next checkpoint will give back.
func (ks *Keyspace) Freed() int64 { return ks.memory.freed.Load() }

// Spilled reports whether any list may have chunks that are not in memory.
func (ks *Keyspace) Spilled() bool { return ks.memory.spilled.Load() }

// allowance returns how many bytes of chunks may be in memory.
func (m *memory) allowance() int64 {
	bound := m.bound.Load()
	if bound == 0 {
		return math.MaxInt64 / 4
	}
	fixed := m.total.Load() - m.chunks.Load()
	return max(bound/100*dataShare-fixed, bound/100*leastShare)
}

// Full returns errOOM if what cannot leave memory has reached its share.
func (ks *Keyspace) Full() error {
	m := &ks.memory
	bound := m.bound.Load()
	if bound == 0 {
		return nil
	}
	fixed := m.total.Load()
	if ks.spiller.working.Load() {
		fixed -= m.chunks.Load()
	}
	if fixed >= bound/100*fixedShare {
		return errOOM
	}
	return nil
}

// loadLimit returns how many bytes of cold chunks one command may read into memory.
func (ks *Keyspace) loadLimit() int {
	if bound := ks.memory.bound.Load(); bound > 0 {
		return max(int(bound/8), 16<<20)
	}
	return math.MaxInt / 4
}

// report adds a shard's drift to the shared counts, if it is worth the cache miss.
func (ks *Keyspace) report(s *Shard) {
	m, drift := &ks.memory, s.usage.minus(s.reported)
	if int64(max(drift.total, -drift.total, drift.chunks, -drift.chunks)) <= m.step.Load() {
		return
	}
	s.reported = s.usage
	m.total.Add(int64(drift.total))
	if m.chunks.Add(int64(drift.chunks)) > m.allowance()/2 {
		ks.spiller.wake()
	}
}

func (k Key) account(change usage) {
	k.table().usage.add(change)
	k.shard.usage.add(change)
}

// usage of a list leaves out its entry and its leases, which do not vary with it.
func (l List) usage() usage { return usage{l.list.Size(), l.list.Resident()} }

// resized follows anything that may have changed the list's usage, and returns the change.
func (l List) resized(before usage) int {
	now := l.usage()
	if now == before {
		return 0
	}
	l.account(now.minus(before))
	if now.chunks == 0 {
		delete(l.shard.resident, l.e)
	} else if before.chunks == 0 {
		l.shard.resident[l.e] = struct{}{}
	}
	return now.chunks - before.chunks
}
