// Package feed is the client that runs inside the server's process, on its event
// loops. The benchmark steers it through the server itself: a client waits for
// an order on one list, carries it out, and pushes its report on another. A
// Client belongs to the loop that calls it.
package feed

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"quern/bench/internal/wire"
)

const (
	// Clients is how many there are in a server.
	Clients = 50
	// Orders is the key of the list on which they wait.
	Orders = "orders"
	// Reports is the key to which each pushes how many commands were answered,
	// or else what went wrong.
	Reports = "reports"

	// pairs is how many pushes a pipeline holds, and how many pops.
	pairs = 64
	// variants is how many pipelines a client takes turns with.
	variants = 8
)

// Order asks a client to push and pop job, on keys 0 to keys-1, until the deadline.
// It encodes its requests for the first order alone, which is to be a warm-up.
// The client chooses a key at random for each run of so many jobs.
func Order(job string, keys, run int, deadline time.Time) string {
	return fmt.Sprintln(job, keys, run, deadline.UnixNano())
}

// Key names a queue.
func Key(i int) string { return fmt.Sprintf("queue:%07d", i) }

// A Client is one connection's worth of load.
type Client struct {
	random *rand.Rand
	// next is the step that takes the replies to the latest requests.
	next func(replies []byte) (requests []byte)

	pipelines [][]byte
	popped    []byte // how the replies to each of them end
	deadline  time.Time
	answered  int // pipelines
}

// NewClient returns a client whose choice of keys follows from its number.
func NewClient(number int) *Client {
	c := &Client{random: rand.New(rand.NewPCG(uint64(number), 0))}
	c.next = c.awaitOrder
	return c
}

// Next takes the replies to its last requests, and returns more.
func (c *Client) Next(replies []byte) (requests []byte) { return c.next(replies) }

func (c *Client) awaitOrder([]byte) []byte {
	c.next = c.begin
	return wire.Command("BLPOP", Orders, "0")
}

func (c *Client) begin(reply []byte) []byte {
	var (
		job       string
		keys, run int
		deadline  int64
	)
	lines := strings.Split(strings.TrimSpace(string(reply)), "\r\n")
	if _, err := fmt.Sscan(lines[len(lines)-1], &job, &keys, &run, &deadline); err != nil || keys < 1 || run < 1 || pairs%run != 0 {
		return c.report(fmt.Sprintf("got %.200q, want an order", reply))
	}
	for len(c.pipelines) < variants {
		c.pipelines = append(c.pipelines, c.pipeline(job, keys, run))
	}
	c.popped = bytes.Repeat(wire.AppendArg(nil, job), pairs)
	c.deadline, c.answered, c.next = time.Unix(0, deadline), 0, c.work
	return c.pipelines[0]
}

// pipeline pushes on keys at random and pops from the same in another order, so
// no pop finds its list empty.
func (c *Client) pipeline(job string, keys, run int) (requests []byte) {
	chosen := make([]string, pairs/run)
	for i := range chosen {
		chosen[i] = Key(c.random.IntN(keys))
		requests = append(requests, bytes.Repeat(wire.Command("LPUSH", chosen[i], job), run)...)
	}
	for _, i := range c.random.Perm(len(chosen)) {
		requests = append(requests, bytes.Repeat(wire.Command("RPOP", chosen[i]), run)...)
	}
	return requests
}

func (c *Client) work(replies []byte) []byte {
	pushed, ok := bytes.CutSuffix(replies, c.popped)
	if !ok || bytes.Count(pushed, []byte("\n")) != pairs || bytes.Count(pushed, []byte(":")) != pairs || bytes.IndexByte(pushed, '-') >= 0 {
		return c.report(fmt.Sprintf("got %.600q, want %d lengths and as many jobs", replies, pairs))
	}
	if c.answered++; time.Now().After(c.deadline) {
		return c.report(strconv.Itoa(c.answered * 2 * pairs))
	}
	return c.pipelines[c.answered%variants]
}

func (c *Client) report(text string) []byte {
	c.next = c.awaitOrder
	return wire.Command("LPUSH", Reports, text)
}
