package soak

import (
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"

	"quern/internal/client"
)

// A conn is an actor's connection. A failure or an error reply ends the workload.
type conn struct {
	*client.Conn
	w    *workload
	sock net.Conn
	id   string
}

// connect logs in over any transport, with either protocol.
func (w *workload) connect() *conn {
	sock, err := w.site.dial(rand.N(transports))
	w.must(err)
	w.connections.Add(1)
	c := &conn{Conn: client.New(sock), w: w, sock: sock}
	hello := c.do("HELLO", pick("2", "3"), "AUTH", "default", w.site.password, "SETNAME", w.name("client"))
	c.id = field(hello, "id").Text
	return c
}

func (c *conn) do(args ...string) client.Reply { return c.batch(args)[0] }

func (c *conn) batch(commands ...[]string) []client.Reply {
	_, err := c.Write(client.Encode(commands...))
	c.w.must(err)
	replies := make([]client.Reply, len(commands))
	for i, args := range commands {
		r, err := c.Receive()
		if err != nil {
			c.w.must(fmt.Errorf("%.60q: %w", args, err))
		} else if r.Kind == client.Error {
			c.w.must(fmt.Errorf("%.60q: %v", args, r))
		}
		replies[i] = r
	}
	return replies
}

func (c *conn) want(want string, args ...string) {
	if r := c.do(args...); r.String() != want {
		c.w.must(fmt.Errorf("%.60q: got %.200v, want %.200s", args, r, want))
	}
}

func (c *conn) send(args ...string) { c.w.must(c.Send(args...)) }

func (c *conn) receive() client.Reply {
	r, err := c.Receive()
	c.w.must(err)
	return r
}

// leave ends the connection in one of the ways that clients do, whatever it is in the middle of.
func (c *conn) leave() {
	defer c.Close()
	switch rand.N(5) {
	case 0:
		c.send("QUIT")
	case 1:
		killed, err := c.w.site.ask("CLIENT", "KILL", "ID", c.id)
		c.w.must(err)
		c.w.tally.add(kills, int(killed.Int))
	case 2:
		_, err := c.Write([]byte("*3\r\n$5\r\nLPUSH\r\n$5\r\nnever\r\n$100000\r\nthe rest is not sent"))
		c.w.must(err)
	case 3:
		if tcp, ok := c.sock.(*net.TCPConn); ok {
			c.w.must(tcp.SetLinger(0)) // a reset
		}
	}
}

// field returns the value of a name in a map, of either protocol.
func field(r client.Reply, name string) client.Reply {
	for i := 0; i+1 < len(r.Elems); i += 2 {
		if r.Elems[i].Text == name {
			return r.Elems[i+1]
		}
	}
	return client.Reply{}
}

func pick(choices ...string) string { return choices[rand.N(len(choices))] }

func oneIn(n int) bool { return rand.N(n) == 0 }

// name returns a name that has not been used before.
func (w *workload) name(prefix string) string {
	return prefix + ":" + strconv.FormatInt(w.names.Add(1), 10)
}
