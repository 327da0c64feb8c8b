package keyspace

import (
	"context"
	"iter"
	"maps"
	"sync/atomic"
)

// evict frees about want bytes of stored chunks, those least likely to be missed
// first: the middles of long lists, then idle lists, and if desperate, anything.
func (ks *Keyspace) evict(ctx context.Context, want int64, desperate bool) int64 {
	var freed atomic.Int64
	type pass struct {
		keep     int // chunks at each end
		idleOnly bool
	}
	passes := []pass{{2 * ks.window(), false}, {0, true}, {1, false}, {0, false}}
	if !desperate {
		passes = passes[:2]
	}
	for n, p := range passes {
		if n >= 2 && freed.Load() >= want/2 {
			break
		}
		for i := 0; i < ks.group.Len() && ctx.Err() == nil && freed.Load() < want; i++ {
			ks.eachResident(ctx, i, func(l List) bool {
				if p.idleOnly && l.e.flags&recent != 0 {
					l.e.flags &^= recent
					return true
				}
				before := l.usage()
				l.list.Evict(p.keep, int(want-freed.Load()))
				return freed.Add(int64(-l.resized(before))) < want
			})
		}
	}
	return freed.Load()
}

// eachResident visits the lists of shard i that have chunks in memory, on the
// shard's goroutine and a slice of time at once, until visit returns false.
func (ks *Keyspace) eachResident(ctx context.Context, i int, visit func(List) bool) {
	ks.memory.spilled.Store(true)
	var next func() (*entry, bool)
	stop := func() {}
	for more := true; more; {
		done := make(chan bool, 1)
		ks.post(i, done, func(tx *Tx, s *Shard) bool {
			if next == nil {
				next, stop = iter.Pull(maps.Keys(s.resident))
			}
			return oneSlice(func() bool {
				e, ok := next()
				return ok && visit(Key{tx, s, e}.AsList())
			})
		})
		select {
		case more = <-done:
		case <-ctx.Done():
			return // the errand may yet run, and still has the iterator
		}
	}
	stop()
}
