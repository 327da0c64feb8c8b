package shard

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Job is work for a shard's goroutine. Exactly one of its methods is called.
type Job[S any] interface {
	// Run is given a Holder that holds nothing, and is released afterwards.
	Run(h *Holder[S])
	// Abort is called in place of Run while the group is stalled.
	Abort()
}

// mailbox is bounded by its users: a connection has at most one job posted.
type mailbox[S any] struct {
	mu   sync.Mutex
	jobs []Job[S]
	head int
	bell chan struct{}
	due  atomic.Bool // a timer may have run out
}

func (m *mailbox[S]) ring() {
	select {
	case m.bell <- struct{}{}:
	default:
	}
}

func (m *mailbox[S]) len() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(m.jobs) - m.head
}

// take hands out one job at a time, so that Stall can reach all the others.
func (m *mailbox[S]) take() Job[S] {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.head == len(m.jobs) {
		return nil
	}
	job := m.jobs[m.head]
	if m.head++; m.head*2 >= len(m.jobs) {
		n := copy(m.jobs, m.jobs[m.head:])
		clear(m.jobs[n:])
		m.jobs, m.head = m.jobs[:n], 0
	}
	return job
}

func (m *mailbox[S]) abortAll() {
	for job := m.take(); job != nil; job = m.take() {
		job.Abort()
	}
}

// Post gives job to the goroutine of the lowest shard in set.
func (g *Group[S]) Post(set *Set, job Job[S]) {
	m := &g.shards[0].mailbox
	for i := range set.ascending {
		m = &g.shards[i].mailbox
		break
	}
	m.mu.Lock()
	m.jobs = append(m.jobs, job)
	m.mu.Unlock()
	if g.Stalled() {
		m.abortAll()
	}
	if m.ring(); g.solo && runtime.GOMAXPROCS(0) == 1 {
		runtime.Gosched() // the job has no processor but this one
	}
}

// serve is a shard's goroutine. Jobs and timers take turns.
func (g *Group[S]) serve(s *shard[S]) {
	for {
		job := s.mailbox.take()
		if job != nil {
			job.Run(s.owner)
			s.owner.Release()
		}
		select {
		case <-g.stop:
			if job == nil {
				return
			}
			continue
		default:
		}
		if s.mailbox.due.Swap(false) {
			s.fireTimers()
			// An event loop may be waiting for this processor, or for this CPU, and
			// would otherwise get it only after a whole time slice.
			runtime.Gosched()
			yieldCPU()
		} else if job == nil {
			select {
			case <-s.mailbox.bell:
			case <-g.stop:
			}
		}
	}
}

// stall is one period of normal running, which Stall ends.
type stall struct {
	begun atomic.Bool
	done  chan struct{}
}

// Stall declares that the shards will stay busy for long. Until Resume, posted
// jobs are aborted and [Holder.Acquire] gives up, so that clients can be told.
func (g *Group[S]) Stall() {
	if st := g.stall.Load(); !st.begun.Swap(true) {
		close(st.done)
	}
	for _, s := range g.shards {
		s.mailbox.abortAll()
	}
}

// Resume ends a stall. It must not be called without one, nor while Stall runs.
func (g *Group[S]) Resume() { g.stall.Store(&stall{done: make(chan struct{})}) }

// Stalled reports whether the group is between Stall and Resume.
func (g *Group[S]) Stalled() bool { return g.stall.Load().begun.Load() }
