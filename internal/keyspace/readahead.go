package keyspace

import (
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
	posted := ks.readers.begin(id)
	if posted == nil {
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
		ks.read(loads)
		done := make(chan bool, 1)
		ks.post(home, done, func(tx *Tx, s *Shard) bool {
			if e := s.tables[table].find(hash, name); e != nil && e.id == id {
				fetch(Key{tx, s, e}.AsList())
			}
			return true
		})
		close(posted)
		select {
		case <-done:
		case <-ks.group.Stopped():
		}
	}()
}

// readers is the lists that are being read ahead. A consumer that catches up
// waits for its list's reader, or the two would go on reading the same chunks.
type readers struct {
	mu sync.Mutex
	// posted has a channel for each list's id. It is closed once the chunks are in the
	// shard's mailbox, not in the list, since whoever waits may be holding that shard.
	posted map[uint64]chan struct{}
}

// begin returns nil if the list has a reader, or too many lists have.
func (r *readers) begin(id uint64) chan<- struct{} {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.posted) == maxReadAheads || r.posted[id] != nil {
		return nil
	}
	if r.posted == nil {
		r.posted = map[uint64]chan struct{}{}
	}
	r.posted[id] = make(chan struct{})
	return r.posted[id]
}

// await waits for a list's reader, and reports whether it had one.
func (r *readers) await(id uint64) bool {
	r.mu.Lock()
	posted, ok := r.posted[id]
	r.mu.Unlock()
	if ok {
		<-posted
	}
	return ok
}

func (r *readers) end(id uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.posted, id)
}
