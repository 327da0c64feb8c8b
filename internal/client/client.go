// Package client is a small blocking RESP2 and RESP3 client for tests. Unlike an application's client it never retries,
// reconnects or converts a reply, so a test sees exactly what the server sent. One goroutine may write to a Conn
// while another reads from it.
package client

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"time"
)

// Patience bounds every wait. It only turns a hang into a failure, so it is generous.
const Patience = 30 * time.Second

// Conn is one connection to a server. An error reply is a Reply; a Go error means that the connection failed.
type Conn struct {
	sock net.Conn
	in   *bufio.Reader
}

// Dial connects to a TCP address.
func Dial(addr string) (*Conn, error) {
	sock, err := net.DialTimeout("tcp", addr, Patience)
	if err != nil {
		return nil, err
	}
	return New(sock), nil
}

// New speaks over a connection that is already open.
func New(sock net.Conn) *Conn { return &Conn{sock: sock, in: bufio.NewReader(sock)} }

// Encode returns commands as they go on the wire.
func Encode(commands ...[]string) []byte {
	var b []byte
	for _, args := range commands {
		b = append(strconv.AppendInt(append(b, '*'), int64(len(args)), 10), "\r\n"...)
		for _, arg := range args {
			b = append(strconv.AppendInt(append(b, '$'), int64(len(arg)), 10), "\r\n"...)
			b = append(append(b, arg...), "\r\n"...)
		}
	}
	return b
}

// Write sends raw bytes.
func (c *Conn) Write(p []byte) (int, error) {
	if err := c.sock.SetWriteDeadline(time.Now().Add(Patience)); err != nil {
		return 0, err
	}
	return c.sock.Write(p)
}

// Send sends one command and does not wait for its reply.
func (c *Conn) Send(args ...string) error {
	_, err := c.Write(Encode(args))
	return err
}

// Receive waits for the next reply.
func (c *Conn) Receive() (Reply, error) {
	if err := c.sock.SetReadDeadline(time.Now().Add(Patience)); err != nil {
		return Reply{}, err
	}
	return readReply(c.in)
}

// Do sends one command and waits for its reply.
func (c *Conn) Do(args ...string) (Reply, error) {
	if err := c.Send(args...); err != nil {
		return Reply{}, err
	}
	return c.Receive()
}

// Pipeline sends commands in one write and returns their replies; after an error, those that did arrive.
func (c *Conn) Pipeline(commands ...[]string) ([]Reply, error) {
	// Writing beside the reads keeps a long pipeline from filling both socket buffers.
	written := make(chan error, 1)
	go func() {
		_, err := c.Write(Encode(commands...))
		written <- err
	}()
	replies := make([]Reply, 0, len(commands))
	for range commands {
		r, err := c.Receive()
		if err != nil {
			return replies, err
		}
		replies = append(replies, r)
	}
	return replies, <-written
}

// Readable reports whether a reply, or the end of the connection, arrives within wait. It consumes nothing.
func (c *Conn) Readable(wait time.Duration) bool {
	if c.sock.SetReadDeadline(time.Now().Add(wait)) != nil {
		return true
	}
	_, err := c.in.Peek(1)
	return !errors.Is(err, os.ErrDeadlineExceeded)
}

// Info returns a numeric field of one section of INFO.
func (c *Conn) Info(section, field string) (int64, error) {
	r, err := c.Do("INFO", section)
	if err != nil {
		return 0, err
	}
	for line := range strings.Lines(r.Text) {
		if value, ok := strings.CutPrefix(line, field+":"); ok {
			return strconv.ParseInt(strings.TrimSpace(value), 10, 64)
		}
	}
	return 0, fmt.Errorf("INFO %s has no %s: %v", section, field, r)
}

// AwaitInfo waits until a numeric field of INFO has the value want.
func (c *Conn) AwaitInfo(section, field string, want int64) error {
	return Eventually(func() error {
		got, err := c.Info(section, field)
		if err == nil && got != want {
			return fmt.Errorf("%s is %d, want %d", field, got, want)
		}
		return err
	})
}

// Eventually calls check until it returns nil, and returns its last error if Patience runs out first.
func Eventually(check func() error) error {
	deadline := time.Now().Add(Patience)
	for pause := 100 * time.Microsecond; ; pause = min(2*pause, 50*time.Millisecond) {
		if err := check(); err == nil || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}

// LocalAddr is the address that CLIENT LIST shows for this connection.
func (c *Conn) LocalAddr() string { return c.sock.LocalAddr().String() }

// CloseWrite ends the sending half of the connection. Replies can still be read.
func (c *Conn) CloseWrite() error {
	half, ok := c.sock.(interface{ CloseWrite() error })
	if !ok {
		return fmt.Errorf("a %T cannot be half closed", c.sock)
	}
	return half.CloseWrite()
}

// Close closes the connection.
func (c *Conn) Close() error { return c.sock.Close() }
