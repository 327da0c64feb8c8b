package shard

import "sync/atomic"

// A borrower watches a busy lock for a few microseconds, which is about what a trip
// through the mailbox would cost. It rests between looks, since each one takes from
// the holder a cache line that it is writing.
const (
	spins     = 40
	restSteps = 400
)

// lock is a mutex that is handed to those who wait in order of arrival, so that
// borrowers cannot starve them, and whose wait can be abandoned.
type lock struct {
	users atomic.Int32 // the holder and those who wait
	turn  chan struct{}
}

func (l *lock) try() bool { return l.users.CompareAndSwap(0, 1) || l.spin() }

func (l *lock) spin() bool {
	for range spins {
		switch l.users.Load() {
		case 0:
			if l.users.CompareAndSwap(0, 1) {
				return true
			}
		case 1:
			for range restSteps { // the empty loop is the rest
			}
		default:
			return false // promised to a sleeper
		}
	}
	return false
}

// wait takes the lock, unless abandon is closed first.
func (l *lock) wait(abandon <-chan struct{}) bool {
	if l.try() || l.users.Add(1) == 1 {
		return true
	}
	select {
	case <-l.turn:
		return true
	case <-abandon:
		go func() { // our turn will still come, and must be passed on
			<-l.turn
			l.unlock()
		}()
		return false
	}
}

func (l *lock) unlock() {
	if l.users.Add(-1) > 0 {
		l.turn <- struct{}{}
	}
}
