package e2e

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"quern/internal/client"
	"quern/internal/config"
	"quern/internal/daemon"
	"quern/internal/inprocess"
	"quern/internal/transcript"
)

const shards = 8

// spread returns names for n lists, each on a shard of its own.
func spread(n int) []string {
	keys := make([]string, n)
	for i := range keys {
		keys[i] = transcript.Placement{Shards: shards, Apart: true}.Key(fmt.Sprint("list", i), i)
	}
	return keys
}

// onEachServer runs a test of concurrency against the binary, and against servers in this process, which the race
// detector can see into and which can be asked what their clients left behind.
func onEachServer(t *testing.T, test func(t *testing.T, addr string)) {
	flags := []string{"--shards", fmt.Sprint(shards), "--loops", "3"}
	run := func(t *testing.T, addr string) {
		// Once the first loop has its share, the test's connections are spread over the others.
		for range config.Together {
			client.Open(t, addr).Call("PING")
		}
		test(t, addr)
	}
	t.Run("binary", func(t *testing.T) {
		server := daemon.Quern(t, flags...)
		run(t, server.Addr)
		must(t, server.Open().AwaitInfo("clients", "blocked_clients", 0))
	})
	for name, borrowing := range map[string]string{"borrowed": "yes", "mailbox": "no"} {
		t.Run(name, func(t *testing.T) {
			server := inprocess.Start(t, append([]string{"--shard-borrowing", borrowing}, flags...)...)
			t.Cleanup(func() { must(t, server.AwaitIdle()) })
			run(t, server.Addr)
		})
	}
}

// crowd is a number of clients, each with a goroutine and a connection.
type crowd struct {
	addr    string
	running sync.WaitGroup
	mu      sync.Mutex
	errs    []error
}

// add starts n clients, numbered from zero.
func (c *crowd) add(n int, work func(i int, conn *client.Conn) error) {
	for i := range n {
		c.running.Go(func() {
			conn, err := client.Dial(c.addr)
			if err == nil {
				err = work(i, conn)
				_ = conn.Close()
			}
			c.mu.Lock()
			defer c.mu.Unlock()
			c.errs = append(c.errs, err)
		})
	}
}

func (c *crowd) wait() error {
	c.running.Wait()
	return errors.Join(c.errs...)
}

// errRefused is an error reply, as opposed to a broken connection.
var errRefused = errors.New("refused")

// call pipelines commands, and returns the reply to the last. An error reply to any is an error.
func call(conn *client.Conn, commands ...[]string) (client.Reply, error) {
	replies, err := conn.Pipeline(commands...)
	if err != nil {
		return client.Reply{}, err
	}
	for i, r := range replies {
		if r.Kind == client.Error {
			return r, fmt.Errorf("%.40q %w: %v", commands[i], errRefused, r)
		}
	}
	return replies[len(replies)-1], nil
}

// atomically wraps commands in a transaction.
func atomically(commands ...[]string) [][]string {
	return append(append([][]string{{"MULTI"}}, commands...), []string{"EXEC"})
}

// contents returns the elements of all the lists, as they are at one moment.
func contents(conn *client.Conn, lists []string) ([]string, error) {
	var reads [][]string
	for _, key := range lists {
		reads = append(reads, []string{"LRANGE", key, "0", "-1"})
	}
	r, err := call(conn, atomically(reads...)...)
	var all []string
	for _, list := range r.Elems {
		all = append(all, list.Strings()...)
	}
	return all, err
}

// numbers returns the decimal numbers from low up to, but without, high.
func numbers(low, high int) []string {
	var texts []string
	for i := low; i < high; i++ {
		texts = append(texts, fmt.Sprint(i))
	}
	return texts
}

// sameElements reports an element that got has more or less often than want.
func sameElements(got, want []string) error {
	excess := map[string]int{}
	for _, e := range got {
		excess[e]++
	}
	for _, e := range want {
		excess[e]--
	}
	for e, n := range excess {
		if n != 0 {
			return fmt.Errorf("%q is there %+d times too often, among %d elements that should be %d", e, n, len(got), len(want))
		}
	}
	return nil
}
