package keyspace

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// spiller is the goroutine that moves list chunks out of memory. It starts when
// they take half their allowance, so that producers can fill the other half
// while a checkpoint is written.
type spiller struct {
	kick    chan struct{}
	working atomic.Bool // it is running, and its last checkpoint succeeded

	mu    sync.Mutex
	round chan struct{} // closed when the present round ends
}

// retrySpill is the rest after a checkpoint that failed or freed nothing.
const retrySpill = 250 * time.Millisecond

func (sp *spiller) wake() {
	select {
	case sp.kick <- struct{}{}:
	default:
	}
}

// nextRound ends the round, if told to, and returns the present one.
func (sp *spiller) nextRound(end bool) <-chan struct{} {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	if end {
		close(sp.round)
		sp.round = make(chan struct{})
	}
	return sp.round
}

// Spill keeps list chunks within their allowance until ctx ends. save asks for a
// checkpoint, and calls back with its outcome. The shards' goroutines must be running.
func (ks *Keyspace) Spill(ctx context.Context, save func(done func(error))) {
	sp, m := &ks.spiller, &ks.memory
	defer func() {
		sp.working.Store(false)
		sp.nextRound(true)
	}()
	for {
		select {
		case <-ctx.Done():
			return
		case <-sp.kick:
		}
		excess := m.chunks.Load() - m.allowance()/4
		if excess <= m.allowance()/4 {
			sp.working.Store(true)
			sp.nextRound(true)
			continue
		}
		freed := ks.evict(ctx, excess, false)
		var err error
		if freed < excess/2 {
			saved := make(chan error, 1)
			save(func(err error) { saved <- err })
			select {
			case err = <-saved:
			case <-ctx.Done():
			}
			freed += ks.evict(ctx, excess-freed, true)
		}
		sp.working.Store(err == nil)
		sp.nextRound(true)
		if err != nil || freed == 0 && m.chunks.Load() > m.allowance() {
			select {
			case <-time.After(retrySpill):
			case <-ctx.Done():
			}
		}
		if freed > 0 || err != nil || m.chunks.Load() > m.allowance() {
			sp.wake()
		}
	}
}

// Pressure says how far producers have outrun the disk.
type Pressure uint8

// The degrees of pressure.
const (
	NoPressure   Pressure = iota
	SomePressure          // those who add much should wait
	HighPressure          // all who add anything should wait
)

// Pressure returns the present pressure.
func (ks *Keyspace) Pressure() Pressure {
	chunks, allowance := ks.memory.chunks.Load(), ks.memory.allowance()
	switch {
	case chunks <= allowance || !ks.spiller.working.Load():
		return NoPressure
	case chunks <= allowance+allowance/8:
		return SomePressure
	}
	return HighPressure
}

// AwaitRoom returns once there is no pressure, or waiting cannot relieve it.
func (ks *Keyspace) AwaitRoom() {
	// Two whole rounds store and evict all that the caller has added.
	for range 3 {
		round := ks.spiller.nextRound(false)
		if ks.Pressure() == NoPressure {
			return
		}
		ks.spiller.wake()
		<-round
	}
}
