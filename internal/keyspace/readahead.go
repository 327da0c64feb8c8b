package keyspace

import (
	"slices"
	"sync"

	"quern/internal/list"
)

// maxReadAheads bounds how many lists are read ahead at one time.
const maxReadAheads = 16

// window returns how many chunks ahead of a consumer should be in memory.
func (ks *Keyspace) window() int { return int(min(max(ks.memory.allowance()>>20, 1), 64)) }

// readAhead is called as a consumer finishes a stored chunk. If one in its
// window is cold, twice the window is read, with no shard held.
func (l List) readAhead(end list.End) {
	ks, window := l.tx.ks, l.tx.ks.window()
	if _, resident := l.list.Ahead(end, window); resident || l.tx.replaying {
		return
	}
	id := l.e.id
	if !ks.readers.begin(id) {
		return
	}
	loads := new(Loads)
	fetch := func(l List) {
		n, _ := l.list.Ahead(end, 2*window)
		outer := l.tx.Loads
		l.tx.Loads = loads
		_ = l.FetchEnd(end, n) // the consumer will meet any error for itself
		l.tx.Loads = outer
	}
	fetch(l)
	e, home := l.e, l.shard.index
	table, hash, name := e.table, e.hash, []byte(e.name)
	go func() {
		defer ks.readers.end(id)
		ks.Read(loads)
		done := make(chan bool, 1)
		ks.post(home, done, func(tx *Tx, s *Shard) bool {
			if e := s.tables[table].find(hash, name); e != nil && e.id == id {
				fetch(Key{tx, s, e}.AsList())
			}
			return true
		})
		select {
		case <-done:
		case <-ks.group.Stopped():
		}
	}()
}

// readers is the lists that are being read ahead.
type readers struct {
	mu  sync.Mutex
	ids []uint64
}

func (r *readers) begin(id uint64) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.ids) == maxReadAheads || slices.Contains(r.ids, id) {
		return false
	}
	r.ids = append(r.ids, id)
	return true
}

func (r *readers) end(id uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ids = slices.DeleteFunc(r.ids, func(other uint64) bool { return other == id })
}
