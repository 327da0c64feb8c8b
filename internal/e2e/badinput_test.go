package e2e

import (
	"bytes"
	"errors"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"quern/internal/client"
	"quern/internal/daemon"
	"quern/internal/inprocess"
)

func write(t *testing.T, s *client.Session, raw []byte) {
	t.Helper()
	_, err := s.Write(raw)
	must(t, err)
}

func expectReplies(t *testing.T, s *client.Session, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if r, err := s.Receive(); err != nil || r.String() != want {
			t.Fatalf("got %.200v (error %v), want %.200s", r, err, want)
		}
	}
}

func expectClosed(t *testing.T, s *client.Session) {
	t.Helper()
	if r, err := s.Receive(); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("got %.200v (error %v), want the connection closed", r, err)
	}
}

func TestRequestsMayBeSplitAtAnyByte(t *testing.T) {
	requests := slices.Concat(
		client.Encode([]string{"RPUSH", "s", "a\r\n", "", "0123456789ab"}),
		[]byte("\r\nLMOVE s \"d 1\" LEFT LEFT\r\nLLEN s\n"),
		client.Encode(atomically([]string{"LPOP", "s", "2"}, []string{"BLPOP", "d 1", "0"})...),
	)
	onEachServer(t, func(t *testing.T, addr string) {
		s, other := client.Open(t, addr), client.Open(t, addr)
		for cut := 1; cut < len(requests); cut++ {
			write(t, s, requests[:cut])
			other.Call("PING") // A round trip gives the server time to read the first piece alone.
			write(t, s, requests[cut:])
			expectReplies(t, s, ":3", `"a\r\n"`, ":2", "+OK", "+QUEUED", "+QUEUED", `[["", "0123456789ab"], ["d 1", "a\r\n"]]`)
		}
	})
}

func TestALineOver64KBIsAProtocolError(t *testing.T) {
	server := daemon.Quern(t)
	for start, want := range map[string]string{
		"inline":  "too big inline request",
		"*":       "too big mbulk count string",
		"*1\r\n$": "too big bulk count string",
	} {
		s := server.Open()
		write(t, s, []byte(start+strings.Repeat("1", 64<<10+1)))
		expectReplies(t, s, "-ERR Protocol error: "+want)
		expectClosed(t, s)
	}
	s, long := server.Open(), strings.Repeat("x", 60<<10)
	write(t, s, []byte("ECHO "+long+"\r\n"))
	expectReplies(t, s, `"`+long+`"`)
}

// INFO counts the bytes that have come, and the kernel the pages that are touched. Only the runtime sees a reservation.
func TestAnAnnouncedLengthReservesNoMemory(t *testing.T) {
	server := inprocess.Start(t)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for range 20 {
		for _, announcement := range []string{"*2\r\n$4\r\nECHO\r\n$400000000\r\nabc", "*1000000\r\n$4\r\nECHO\r\n"} {
			// The reply to PING shows that the server has read what came with it.
			staller := client.Open(t, server.Addr)
			write(t, staller, []byte("PING\r\n"+announcement))
			expectReplies(t, staller, "+PONG")
		}
	}
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 32<<20 {
		t.Errorf("announcements made the server allocate %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}

// This is what `printf ... | nc` does. The replies far exceed the socket's buffers.
func TestAClientThatHalfClosesGetsEveryReply(t *testing.T) {
	const reads = 100
	value := strings.Repeat("v", 100_000)
	onEachServer(t, func(t *testing.T, addr string) {
		s := client.Open(t, addr)
		write(t, s, client.Encode([]string{"RPUSH", "q", value}))
		write(t, s, bytes.Repeat([]byte("LINDEX q 0\r\n"), reads))
		write(t, s, []byte("DEL q\r\n"))
		must(t, s.CloseWrite())
		expectReplies(t, s, ":1")
		for i := range reads {
			if r, err := s.Receive(); err != nil || r.Text != value {
				t.Fatalf("reply %d is %.40v, error %v", i, r, err)
			}
		}
		expectReplies(t, s, ":1")
		if _, err := s.Receive(); !errors.Is(err, io.EOF) {
			t.Errorf("after the last reply: %v, want the end of the connection", err)
		}
	})
}

// flood sends a request again and again, and fails unless the server hangs up within 64 MB.
func flood(t *testing.T, s *client.Session, request string) {
	t.Helper()
	block := bytes.Repeat([]byte(request), 64<<10/len(request))
	for range 1024 {
		if _, err := s.Write(block); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatal("the server neither reads nor hangs up")
		} else if err != nil {
			return
		}
	}
	t.Fatal("the server took 64 MB and met no limit")
}

func TestAClientThatNeverReadsMeetsALimit(t *testing.T) {
	server := daemon.Quern(t, "--client-query-buffer-limit", "1mb")
	other := server.Open()
	other.Call("RPUSH", "q", strings.Repeat("v", 10_000))
	flood(t, server.Open(), "LRANGE q 0 -1\r\n")
	must(t, other.AwaitInfo("clients", "connected_clients", 1))
	must(t, other.AwaitInfo("stats", "client_query_buffer_limit_disconnections", 1))
}

func TestAReplyBeyondTheOutputLimitEndsItsConnectionAlone(t *testing.T) {
	server := daemon.Quern(t, "--client-output-buffer-limit", "normal 1mb 0 0")
	other, greedy := server.Open(), server.Open()
	other.Batch(slices.Repeat([][]string{{"RPUSH", "q", strings.Repeat("v", 100_000)}}, 120)...)
	must(t, greedy.Send("LRANGE", "q", "0", "-1"))
	must(t, other.AwaitInfo("stats", "client_output_buffer_limit_disconnections", 1))
	must(t, other.AwaitInfo("clients", "connected_clients", 1))
	other.Want(":120", "LLEN", "q")
}

func TestAClientThatSendsWithoutEndWhileBlockedMeetsALimit(t *testing.T) {
	server := daemon.Quern(t, "--client-query-buffer-limit", "1mb")
	other, waiter := server.Open(), server.Open()
	must(t, waiter.Send("BLPOP", "q", "0"))
	must(t, other.AwaitInfo("clients", "blocked_clients", 1))
	flood(t, waiter, "RPUSH behind x\r\n")
	must(t, other.AwaitInfo("clients", "blocked_clients", 0))
	other.Call("RPUSH", "q", "job")
	other.Want(`["q"]`, "KEYS", "*")
}

func TestATransactionThatNeverEndsMeetsALimit(t *testing.T) {
	server := daemon.Quern(t, "--client-query-buffer-limit", "1mb")
	s := server.Open()
	s.Call("MULTI")
	replies, err := s.Pipeline(slices.Repeat([][]string{{"RPUSH", "q", strings.Repeat("v", 4000)}}, 500)...)
	must(t, err)
	if !slices.ContainsFunc(replies, func(r client.Reply) bool { return strings.Contains(r.Text, "client-query-buffer-limit") }) {
		t.Error("2 MB of commands were queued, and no reply names the limit")
	}
	s.Want("-EXECABORT Transaction discarded because of previous errors.", "EXEC")
	s.Want(":0", "DBSIZE")
}
