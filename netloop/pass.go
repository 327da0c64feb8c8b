package netloop

import (
	"context"
	"runtime"
)

// commitBytes of input bring a commit forward, so that what a long pass has for
// the log stays small enough to be in the processor's cache, and to be reused.
const commitBytes = 256 << 10

// Run implements gnet.Runnable: it is the armed task.
func (l *loop) Run(context.Context) error {
	l.runTask()
	return nil
}

func (l *loop) runTask() {
	l.pace.taskRan()
	l.endPass()
}

// standIn takes the task's place, unless it is armed. The caller must then end the pass.
func (l *loop) standIn() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	free := !l.armed
	l.armed = true
	return free
}

// post arms the task, and has it advance c if c is not nil.
func (l *loop) post(c *Conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c != nil {
		l.inbox = append(l.inbox, c)
	}
	l.posted = true
	if !l.armed && !l.stopped {
		l.armed = true
		_ = l.tasks.Execute(context.Background(), l) // fails only once the engine has stopped
	}
}

func (l *loop) endPass() {
	// A session that runs here may wake another; a second round spares that one a pass.
	for range 2 {
		l.drainInbox()
	}
	if l.stopping.Load() {
		for c := range l.conns {
			c.closing.Store(true)
			c.advance(nil)
		}
	}
	l.commit()

	l.mu.Lock()
	again := l.posted
	l.armed = again
	l.mu.Unlock()
	if again {
		_, _ = l.doorbell.Write([]byte{0}) // at most one byte is ever unread
	}
	if l.solo && runtime.GOMAXPROCS(0) == 1 {
		runtime.Gosched() // what the pass has set going, a sync say, has no other processor
	}
}

func (l *loop) drainInbox() {
	l.mu.Lock()
	woken := l.inbox
	l.inbox, l.posted = l.spare, false
	l.mu.Unlock()
	for _, c := range woken {
		c.woken.Store(false)
		c.advance(nil)
	}
	clear(woken)
	l.spare = woken[:0]
}

// hold lists c as waiting for the gate.
func (l *loop) hold(c *Conn) {
	if !c.listed {
		c.listed = true
		l.held = append(l.held, c)
	}
	l.mu.Lock()
	armed := l.armed
	l.mu.Unlock()
	if !armed {
		l.post(nil)
	}
}

// commit sends the held replies that one commit frees, and asks to be told about the rest.
func (l *loop) commit() {
	if l.served = 0; len(l.held) == 0 {
		return
	}
	l.gated.Store(false)
	l.gate.Commit()
	safe := l.gate.Safe()
	still := l.held[:0]
	for _, c := range l.held {
		c.flush(safe)
		if c.listed = c.gatedAt(safe); c.listed {
			still = append(still, c)
		}
		c.review()
	}
	clear(l.held[len(still):])
	if l.held = still; len(still) > 0 {
		l.gated.Store(true)
		if l.gate.Safe() != safe {
			l.post(nil)
		}
	}
}
