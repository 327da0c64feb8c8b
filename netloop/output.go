package netloop

import (
	"errors"
	"os"
	"sync/atomic"
	"time"

	"github.com/valyala/bytebufferpool"
	"golang.org/x/sys/unix"
)

const (
	// highWater is how much unsent output stops a session from being served.
	highWater = 1 << 20
	// lingerTime is how long a closing connection waits for its peer to read more.
	lingerTime = 10 * time.Second
)

// output is a connection's unsent replies. It bypasses gnet's own buffer, which
// is unbounded, does not say when it drains, and is dropped on a half-close.
type output struct {
	out   *bytebufferpool.ByteBuffer
	after uint64 // what all of out depends on
	// The first early bytes depend only on earlyAfter. Without this, a peer that
	// never stops sending would keep moving the mark, and never get a reply.
	early      int
	earlyAfter uint64

	usual   int // about how long its recent large outputs were
	drain   *drain
	dropped bool // the peer gets nothing more
}

// drain is a goroutine that writes what the socket would not take at once.
type drain struct {
	file   *os.File
	buf    *bytebufferpool.ByteBuffer
	unsent atomic.Int64
	done   atomic.Bool
}

func (o *output) buffer() []byte {
	if o.out == nil {
		o.out = newBuffer(o.usual)
	}
	return o.out.B
}

func (o *output) unsent() int {
	n := 0
	if o.out != nil {
		n = len(o.out.B)
	}
	if o.drain != nil {
		n += max(1, int(o.drain.unsent.Load()))
	}
	return n
}

func (o *output) backedUp() bool { return o.unsent() >= highWater }

func (o *output) gatedAt(safe uint64) bool { return o.out != nil && o.after > safe }

func (c *Conn) accept(r Result) {
	c.next = r.Next
	if len(r.Out) > len(c.out.B) {
		c.after, c.usual = max(c.after, r.After), min(max(len(r.Out), c.usual-c.usual/8), maxLarge)
	}
	if c.out.B = r.Out; len(r.Out) == 0 || c.dropped {
		c.discard(len(r.Out))
	} else if cap(r.Out) > maxSmall && len(r.Out) < cap(r.Out)/4 {
		recycle(c.moveOutput(0)) // a short reply must not wait in a large buffer
	}
}

// flush sends the replies that depend on nothing beyond safe.
func (c *Conn) flush(safe uint64) {
	if c.out == nil || c.drain != nil {
		return
	}
	n := len(c.out.B)
	if c.after > safe {
		if n = 0; c.earlyAfter <= safe {
			n = c.early
		}
	}
	if n > 0 {
		c.send(n)
	}
	if c.out != nil && c.early == 0 {
		c.early, c.earlyAfter = len(c.out.B), c.after
	}
}

// send writes the first n bytes of the output, or leaves them to a drain.
func (c *Conn) send(n int) {
	b := c.out.B
	sent := c.write(b[:n])
	switch {
	case sent == n:
		c.discard(n)
	case sent >= 0 && c.startDrain(b[sent:n]):
		c.drain.buf = c.moveOutput(n)
		c.discard(0)
	default:
		c.dropOutput()
	}
}

// moveOutput keeps the output from an offset on in a new buffer, and returns the old one.
func (o *output) moveOutput(from int) *bytebufferpool.ByteBuffer {
	old := o.out
	o.out = newBuffer(len(old.B) - from)
	o.out.B = append(o.out.B, old.B[from:]...)
	return old
}

// write returns how much the socket took, or -1 if it is broken.
func (c *Conn) write(b []byte) int {
	n, err := send(c.fd, b)
	if err == nil {
		return n
	}
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EINTR) {
		return 0
	}
	return -1
}

func (o *output) discard(n int) {
	o.early = 0
	if b := o.out.B; n < len(b) {
		o.out.B = b[:copy(b, b[n:])]
		return
	}
	recycle(o.out)
	o.out = nil
}

// dropOutput gives up on the peer, and so on serving it.
func (c *Conn) dropOutput() {
	c.closing.Store(true)
	c.dropped = true
	if c.out != nil {
		c.discard(len(c.out.B))
	}
	if c.drain != nil {
		_ = c.drain.file.Close() // ends the goroutine's write
		c.drain = nil
	}
}

func (c *Conn) startDrain(b []byte) bool {
	d := &drain{file: duplicate(c.fd)}
	if d.file == nil {
		return false
	}
	d.unsent.Store(int64(len(b)))
	c.drain = d
	go func() {
		for len(b) > 0 {
			_ = d.file.SetWriteDeadline(time.Now().Add(lingerTime)) // if closed, Write says so
			n, err := d.file.Write(b)
			b = b[n:]
			d.unsent.Store(int64(len(b)))
			if err != nil && (!errors.Is(err, os.ErrDeadlineExceeded) || n == 0 && c.closing.Load()) {
				break
			}
		}
		d.done.Store(true)
		c.Wake()
	}()
	return true
}

func (c *Conn) collectDrain() {
	switch d := c.drain; {
	case d == nil || !d.done.Load():
	case d.unsent.Load() > 0:
		c.dropOutput()
	default:
		_ = d.file.Close() // a duplicate: the connection stays open
		recycle(d.buf)
		c.drain = nil
	}
}
