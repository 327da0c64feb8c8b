package admin

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"
)

const (
	keptBytes = 32 << 10 // of a job or a key
	infoBytes = 4 << 20
)

// A conn is one request's connection to the server, in RESP2. A client library would not do:
// a job may be 512 MB long, and a page must keep only its beginning.
type conn struct {
	net.Conn
	in   *bufio.Reader
	keep int
}

// A reply is a string, an integer in its decimal form, or an array. A null is none of them.
type reply struct {
	text   string
	size   int    // of the whole string, of which text may be the beginning
	digest uint64 // likewise
	items  []reply
	null   bool
	err    error // a refusal
}

// A refusal is an error reply.
type refusal string

func (r refusal) Error() string { return string(r) }

// refusedWith reports whether err is an error reply with one of these codes.
func refusedWith(err error, codes ...string) bool {
	var r refusal
	if !errors.As(err, &r) {
		return false
	}
	code, _, _ := strings.Cut(string(r), " ")
	return slices.Contains(codes, code)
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

func (r reply) cut() bool { return len(r.text) < r.size }

// int is 0 for anything but an integer.
func (r reply) int() int64 {
	n, _ := strconv.ParseInt(r.text, 10, 64)
	return n
}

// field looks a name up in a map, which RESP2 sends as an array of names and values.
func (r reply) field(name string) reply {
	for i := 0; i+1 < len(r.items); i += 2 {
		if r.items[i].text == name {
			return r.items[i+1]
		}
	}
	return reply{null: true}
}

func (c *conn) setting(name string) (reply, error) {
	r, err := c.do("CONFIG", "GET", name)
	return r.field(name), err
}

// An info holds the fields of INFO, or those within one of its lines.
type info map[string]string

func (c *conn) info(section string) (info, error) {
	c.keep = infoBytes
	r, err := c.do("INFO", section)
	c.keep = keptBytes
	return parseInfo(r.text, "\r\n", ":"), err
}

func parseInfo(text, between, within string) info {
	fields := info{}
	for entry := range strings.SplitSeq(text, between) {
		if name, value, ok := strings.Cut(entry, within); ok {
			fields[name] = value
		}
	}
	return fields
}

// number reads a status such as "ok" or "err" as 1 or 0.
func (i info) number(name string) (float64, bool) {
	switch i[name] {
	case "ok":
		return 1, true
	case "err":
		return 0, true
	}
	n, err := strconv.ParseFloat(i[name], 64)
	return n, err == nil
}

// rows returns the lines such as "db0:keys=1,expires=0", by what follows prefix in their names.
func (i info) rows(prefix string) map[string]info {
	rows := map[string]info{}
	for name, value := range i {
		if label, ok := strings.CutPrefix(name, prefix); ok && strings.Contains(value, "=") {
			rows[label] = parseInfo(value, ",", "=")
		}
	}
	return rows
}
