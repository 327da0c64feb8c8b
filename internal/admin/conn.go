package admin

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"
)

const keptBytes = 32 << 10 // of a job or a key

// A conn is one request's connection to the server, in RESP2. A client library would not do:
// a job may be 512 MB long, and a page must keep only its beginning.
type conn struct {
	net.Conn
	in   *bufio.Reader
	keep int
}

func open(dial func() (net.Conn, error)) (*conn, error) {
	sock, err := dial()
	if err != nil {
		return nil, err
	}
	if err := sock.SetDeadline(time.Now().Add(requestTimeout)); err != nil {
		return nil, errors.Join(err, sock.Close())
	}
	return &conn{sock, bufio.NewReader(sock), keptBytes}, nil
}

// do runs one command, and returns a refusal as an error.
func (c *conn) do(args ...string) (reply, error) {
	replies, err := c.pipeline(args)
	if err != nil {
		return reply{}, err
	}
	return replies[0], replies[0].err
}

// pipeline runs commands, and leaves each refusal in its reply.
func (c *conn) pipeline(commands ...[]string) ([]reply, error) {
	var out []byte
	for _, args := range commands {
		out = fmt.Appendf(out, "*%d\r\n", len(args))
		for _, arg := range args {
			out = fmt.Appendf(out, "$%d\r\n%s\r\n", len(arg), arg)
		}
	}
	if _, err := c.Write(out); err != nil {
		return nil, err
	}
	return c.readMany(len(commands))
}

func (c *conn) readMany(n int) (replies []reply, err error) {
	replies = make([]reply, n)
	for i := range replies {
		if replies[i], err = c.read(); err != nil {
			return nil, err
		}
	}
	return replies, nil
}

func (c *conn) read() (reply, error) {
	line, err := c.in.ReadString('\n')
	if err != nil {
		return reply{}, err
	}
	rest := strings.TrimSuffix(line[1:], "\r\n")
	n, err := strconv.Atoi(rest)
	switch kind := line[0]; {
	case kind == '+' || kind == ':':
		return reply{text: rest}, nil
	case kind == '-':
		return reply{err: refusal(rest)}, nil
	case err != nil || kind != '*' && kind != '$':
		return reply{}, fmt.Errorf("malformed reply %q", line)
	case n < 0:
		return reply{null: true}, nil
	case kind == '*':
		items, err := c.readMany(n)
		return reply{items: items}, err
	}
	return c.readBulk(n)
}

func (c *conn) readBulk(size int) (reply, error) {
	kept := make([]byte, min(size, c.keep))
	if _, err := io.ReadFull(c.in, kept); err != nil {
		return reply{}, err
	}
	var h xxhash.Digest
	h.Reset()
	_, _ = h.Write(kept)
	if size > len(kept) {
		if _, err := io.CopyN(&h, c.in, int64(size-len(kept))); err != nil {
			return reply{}, err
		}
	}
	_, err := c.in.Discard(len("\r\n"))
	return reply{text: string(kept), size: size, digest: h.Sum64()}, err
}

func (c *conn) setting(name string) (reply, error) {
	r, err := c.do("CONFIG", "GET", name)
	return r.field(name), err
}
