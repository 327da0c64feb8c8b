package linear

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/anishathalye/porcupine"

	"quern/internal/client"
	"quern/internal/daemon"
)

// recorder runs clients against a server, and keeps their history.
type recorder struct {
	server *daemon.Server
	wire   wire
	start  time.Time
	fuse   atomic.Int64 // the server is killed in the turn that brings this to zero

	life   sync.RWMutex // held for writing while the server is being killed
	killed bool

	mu      sync.Mutex
	history history
}

// run gives each client its turns, and returns when all have finished. Unless killAt is zero, the server is killed
// once that many turns have been sent.
func (r *recorder) run(killAt int, turns ...[]turn) error {
	r.fuse.Store(int64(killAt))
	r.killed = false
	errs := make([]error, len(turns))
	var connected, running sync.WaitGroup
	connected.Add(len(turns))
	for i := range turns {
		running.Go(func() {
			c := &connection{recorder: r, client: i}
			err := c.dial()
			connected.Done()
			connected.Wait()
			for n := 0; err == nil && n < len(turns[i]); n++ {
				err = c.take(turns[i][n])
			}
			if c.Conn != nil {
				_ = c.Close()
			}
			if err != nil && !r.dead() {
				errs[i] = fmt.Errorf("client %d: %w", i, err)
			}
			c.giveUp()
		})
	}
	running.Wait()
	return errors.Join(errs...)
}

func (r *recorder) kill() {
	r.life.Lock()
	defer r.life.Unlock()
	r.server.Kill()
	r.killed = true
}

// dead reports whether the server was killed, and returns only once its process has ended.
func (r *recorder) dead() bool {
	r.life.RLock()
	defer r.life.RUnlock()
	return r.killed
}

func (r *recorder) now() int64 { return int64(time.Since(r.start)) }

// connection is one client's.
type connection struct {
	*recorder
	*client.Conn
	client  int
	id      string    // the server's for it
	pending []request // sent, and not answered
	sentAt  int64
}

func (c *connection) dial() (err error) {
	c.life.RLock()
	defer c.life.RUnlock()
	if c.killed {
		return errors.New("the port may be another's by now")
	}
	if c.Conn, err = client.Dial(c.server.Addr); err != nil {
		return err
	}
	id, err := c.Do("CLIENT", "ID")
	c.id = id.Text
	return err
}

func (c *connection) take(t turn) error {
	for place, commands := range t.requests {
		c.pending = append(c.pending, request{commands, c.client, place, place == len(t.requests)-1})
	}
	bytes := client.Encode(c.wire.encode(slices.Concat(t.requests...)...)...)
	c.sentAt = c.now()
	_, err := c.Write(bytes)
	if c.fuse.Add(-1) == 0 {
		c.kill()
	}
	if err != nil {
		return err
	}
	for len(c.pending) > 0 {
		if t.hangUp == atOnce || t.hangUp == whenBlocked && !c.Readable(2*time.Millisecond) {
			return c.reconnect()
		}
		var reply client.Reply
		for range c.pending[0].commands { // of a transaction's replies, the last tells all
			if reply, err = c.Receive(); err != nil {
				return err
			}
		}
		c.record(c.wire.decode(reply).String())
	}
	return nil
}

// reconnect drops the connection. What it had sent may take effect until the server has forgotten it, and no later.
func (c *connection) reconnect() error {
	old := c.id
	if err := errors.Join(c.Close(), c.dial()); err != nil {
		return err
	}
	var failed error
	lingers := client.Eventually(func() error {
		var listed client.Reply
		if listed, failed = c.Do("CLIENT", "LIST", "ID", old); listed.Text != "" {
			return fmt.Errorf("the server keeps a client that has left: %v", listed)
		}
		return nil
	})
	if err := errors.Join(failed, lingers); err != nil {
		return err
	}
	c.giveUp()
	return nil
}

func (c *connection) giveUp() {
	for len(c.pending) > 0 {
		c.record(unanswered)
	}
}

// record ends the oldest pending request.
func (c *connection) record(reply string) {
	op := porcupine.Operation{ClientId: c.client, Input: c.pending[0], Output: reply, Call: c.sentAt, Return: c.now()}
	c.pending = c.pending[1:]
	c.mu.Lock()
	defer c.mu.Unlock()
	c.history = append(c.history, op)
}
