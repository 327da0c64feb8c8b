package process

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Handoff measures how long the first two cores take to pass a word that one has
// written to the other. It is what shared data costs, and on a virtual machine it
// changes as the host moves the cores about.
func (c Cores) Handoff() (time.Duration, error) {
	const turns = 40_000
	if len(c.all) < 2 {
		return 0, errors.New("a hand-off needs two cores")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	var (
		turn    atomic.Int32
		start   time.Time
		errs    [2]error
		players sync.WaitGroup
	)
	for side := range int32(2) {
		players.Go(func() {
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			errs[side] = confine(0, c.all[side:side+1])
			for mine := side; mine < turns; mine += 2 {
				for turn.Load() != mine { //nolint:revive // the wait is what is measured
				}
				if mine == 1 { // both have arrived
					start = time.Now()
				}
				turn.Add(1)
			}
			errs[side] = errors.Join(errs[side], confine(0, c.client))
		})
	}
	players.Wait()
	return time.Since(start) / turns, errors.Join(errs[:]...)
}
