package server

import (
	"errors"
	"strings"
	"testing"

	"quern/internal/client"
	"quern/internal/config"
)

func TestMaxClientsRefusesAtOnceAndFreesAPlaceOnClose(t *testing.T) {
	f := start(t, "--maxclients", "2")
	operator, second := f.connect(), f.connect()
	second.Call("PING")
	wantText(t, lastWords(t, f.connect().Conn), "ERR max number of clients reached")
	check(t, operator.AwaitInfo("stats", "rejected_connections", 1))
	check(t, second.Close())
	check(t, operator.AwaitInfo("clients", "connected_clients", 1))
	f.connect().Want("+PONG", "PING")

	reply, err := operator.Do("CONFIG", "SET", "maxclients", "2147483647")
	check(t, err)
	wantText(t, reply.Text, "the descriptor limit allows at most")
}

func TestMaxClientsLeavesDescriptorsToSpare(t *testing.T) {
	for _, c := range []struct {
		limit, want int
		tls         config.Port
		http        string
	}{{1024, 761, 0, ""}, {1024, 292, 1, ""}, {1024, 454, 0, ":1"}, {64, 25, 0, ""}, {1, 1, 0, ""}} {
		if got := clientsThatFit(&config.Config{Loops: 2, TLSPort: c.tls, HTTP: c.http}, c.limit); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestTimeoutClosesIdleClientsButNotThoseThatWait(t *testing.T) {
	t.Parallel()
	f := start(t, "--timeout", "100")
	idle, stalled, blocked, monitor := f.connect(), f.connect(), f.connect(), f.connect()
	_, err := stalled.Write([]byte("*2\r\n$4\r\nECHO\r\n$9\r\nhalf"))
	check(t, err)
	check(t, blocked.Send("BLPOP", "q", "0"))
	check(t, idle.AwaitInfo("clients", "blocked_clients", 1))
	monitor.Call("MONITOR")
	check(t, client.Eventually(func() error {
		if f.ahead.Add(101_000); !idle.Readable(client.Patience/100) || !stalled.Readable(client.Patience/100) {
			return errors.New("an idle client is still open")
		}
		return nil
	}))
	if words := lastWords(t, idle.Conn) + lastWords(t, stalled.Conn); words != "" {
		t.Errorf("an idle client was sent %q", words)
	}

	operator := f.connect()
	operator.Call("RPUSH", "q", "job")
	for c, want := range map[*client.Session]string{blocked: "job", monitor: "RPUSH"} {
		reply, err := c.Receive()
		check(t, err)
		wantText(t, reply.String(), want)
	}
	check(t, operator.AwaitInfo("stats", "client_timeout_disconnections", 2))
}

func TestProtoMaxBulkLenRefusesAnAnnouncement(t *testing.T) {
	f := start(t, "--proto-max-bulk-len", "1mb")
	c := f.connect()
	c.Want("+OK", "SET", "k", strings.Repeat("x", 1<<20))
	_, err := c.Write([]byte("*1\r\n$1048577\r\n"))
	check(t, err)
	wantText(t, lastWords(t, c.Conn), "invalid bulk length: above proto-max-bulk-len (1048576 bytes)")
	check(t, f.connect().AwaitInfo("stats", "protocol_error_disconnections", 1))
}

// hoard sends the first kb kilobytes of a request that never ends.
func hoard(c *client.Session, kb int) {
	_, _ = c.Write([]byte("*1\r\n$400000000\r\n" + strings.Repeat("x", kb<<10))) // the server may close first
}

func TestTheTotalLimitClosesTheLargestClientAndSaysWhy(t *testing.T) {
	f := start(t, "--maxmemory-clients", "1mb")
	operator, spared, large, small := f.connect(), f.connect(), f.connect(), f.connect()
	spared.Call("CLIENT", "NO-EVICT", "ON")
	hoard(spared, 512)
	hoard(large, 384)
	check(t, operator.AwaitInfo("memory", "mem_clients_normal", 896<<10))
	hoard(small, 256)
	wantText(t, lastWords(t, large.Conn), "maxmemory-clients (1048576 bytes)")
	check(t, operator.AwaitInfo("memory", "mem_clients_normal", 768<<10))
	check(t, operator.AwaitInfo("stats", "evicted_clients", 1))
	check(t, errors.Join(spared.Close(), small.Close()))
	check(t, operator.AwaitInfo("memory", "mem_clients_normal", 0))
}

func TestQueuedCommandsCountTowardsTheTotal(t *testing.T) {
	f := start(t, "--maxmemory-clients", "1mb")
	c := f.connect()
	c.Call("MULTI")
	for range 200 {
		if _, err := c.Do("RPUSH", "q", strings.Repeat("x", 8<<10)); err != nil {
			break
		}
	}
	operator := f.connect()
	check(t, operator.AwaitInfo("stats", "evicted_clients", 1))
	check(t, operator.AwaitInfo("memory", "mem_clients_normal", 0))
}

func TestAClientThatStaysAboveTheSoftLimitIsClosed(t *testing.T) {
	t.Parallel()
	f := start(t, "--client-output-buffer-limit", "normal 0 1mb 100")
	operator, slow := f.connect(), f.connect()
	check(t, slow.Send("ECHO", strings.Repeat("x", 16<<20)))
	slow.Readable(client.Patience)
	check(t, operator.AwaitInfo("stats", "client_output_buffer_limit_disconnections", 0))
	check(t, client.Eventually(func() error {
		if f.ahead.Add(101_000); !strings.Contains(f.logged(), "soft client-output-buffer-limit") {
			return errors.New("the client is still open")
		}
		return nil
	}))
	check(t, operator.AwaitInfo("clients", "connected_clients", 1))
}

func TestAMonitorThatNeverReadsMeetsTheOutputLimit(t *testing.T) {
	f := start(t, "--client-output-buffer-limit", "normal 2mb 0 0")
	operator := f.connect()
	f.connect().Call("MONITOR")
	for range 64 {
		operator.Call("SET", "k", strings.Repeat("x", 256<<10))
	}
	check(t, operator.AwaitInfo("stats", "client_output_buffer_limit_disconnections", 1))
	check(t, operator.AwaitInfo("clients", "connected_clients", 1))
	check(t, operator.AwaitInfo("memory", "mem_clients_normal", 0))
}
