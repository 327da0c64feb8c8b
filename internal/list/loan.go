package list

import (
	"sync"
	"sync/atomic"
)

// Loan is one checkpoint's use of the chunks that lists have flushed to it. Until
// it ends they stay in memory, and their buffers are not reused. The zero value
// has begun. Any goroutine may use it.
type Loan struct {
	ended atomic.Bool

	mu      sync.Mutex
	orphans [][]byte // lent buffers that their lists have finished with
}

// End says that the store holds the chunks, and that the checkpoint has let go of them.
func (ln *Loan) End() {
	ln.mu.Lock()
	ln.ended.Store(true)
	orphans := ln.orphans
	ln.orphans = nil
	ln.mu.Unlock()
	for _, b := range orphans {
		FreeBuffer(b)
	}
}

// freeAtEnd frees a lent buffer once the loan has ended, which it may have just now.
func (ln *Loan) freeAtEnd(b []byte) {
	ln.mu.Lock()
	defer ln.mu.Unlock()
	if ln.ended.Load() {
		FreeBuffer(b)
	} else {
		ln.orphans = append(ln.orphans, b)
	}
}

// Lend names the loan of the latest Flush, which must have ended before the
// next. Without one, the chunks are lent until then.
func (l *List) Lend(ln *Loan) {
	if l.dir != nil {
		l.dir.loan = ln
	}
}

// lent reports whether a checkpoint may still be reading a slot's chunk.
func (d *directory) lent(s *slot) bool {
	return s.part > d.settled && (d.loan == nil || !d.loan.ended.Load())
}

// release takes the buffer of a resident chunk out of the list.
func (d *directory) release(s *slot) {
	b := s.node.buf
	d.resident -= cap(b)
	switch {
	case !d.lent(s):
		FreeBuffer(b)
	case d.loan != nil:
		d.loan.freeAtEnd(b)
	}
}
