package server

import (
	"net"
	"strings"
	"testing"

	"quern/internal/client"
)

func TestNothingRunsBeforeThePasswordIsGiven(t *testing.T) {
	f := start(t, "--requirepass", "hunter2", "--slowlog-log-slower-than", "0")
	const noAuth, wrong = "-NOAUTH Authentication required.", "-WRONGPASS invalid username-password pair or user is disabled."
	c := f.connect()
	for _, args := range [][]string{{"PING"}, {"LPUSH", "q", "x"}, {"CONFIG", "GET", "*"}, {"INFO"}, {"MULTI"}, {"MONITOR"}, {"SHUTDOWN"}} {
		c.Want(noAuth, args...)
	}
	for _, args := range [][]string{{"AUTH", ""}, {"AUTH", "hunter"}, {"AUTH", "hunter22"}, {"AUTH", "alice", "hunter2"}, {"HELLO", "3", "AUTH", "default", "x"}} {
		c.Want(wrong, args...)
	}
	reply, err := c.Do("HELLO", "3")
	check(t, err)
	wantText(t, reply.Text, "NOAUTH HELLO must be called")

	// The limits on a guest end in the middle of a pipeline.
	c.Batch([]string{"AUTH", "hunter2"}, []string{"LPUSH", "q", strings.Repeat("x", 2<<20)})
	c.Want(wrong, "AUTH", "other")
	c.Want(":1", "LLEN", "q")
	c.Want("+RESET", "RESET")
	c.Want(noAuth, "LLEN", "q")
	c.Call("HELLO", "2", "AUTH", "default", "hunter2")
	check(t, c.AwaitInfo("stats", "acl_access_denied_auth", 6))
	if seen := f.logged() + c.Call("SLOWLOG", "GET", "-1").String() + c.Call("INFO", "all").Text; strings.Contains(seen, "hunter") {
		t.Errorf("the password shows in %s", seen)
	}
}

func TestANewPasswordAppliesToNewLogins(t *testing.T) {
	f := start(t)
	operator := f.connect()
	operator.Call("CONFIG", "SET", "requirepass", "new")
	late := f.connect()
	late.Want("-NOAUTH Authentication required.", "PING")
	operator.Call("CONFIG", "SET", "requirepass", "")
	late.Want("+PONG", "PING")
}

func TestAGuestMaySendOnlyAFewSmallArguments(t *testing.T) {
	f := start(t, "--requirepass", "x")
	for request, want := range map[string]string{"*11\r\n": "unauthenticated multibulk length", "*1\r\n$16385\r\n": "unauthenticated bulk length"} {
		c := f.connect()
		_, err := c.Write([]byte(request))
		check(t, err)
		wantText(t, lastWords(t, c.Conn), want)
	}
}

func TestAGuestThatNeverReadsCannotFillMemory(t *testing.T) {
	f := start(t, "--requirepass", "x")
	c, requests := f.connect(), []byte(strings.Repeat("PING\r\n", 1<<16))
	for sent := 0; ; sent += len(requests) {
		if _, err := c.Write(requests); err != nil {
			break
		} else if sent > 64<<20 {
			t.Fatal("the server keeps reading")
		}
	}
	wantText(t, f.logged(), "limit before AUTH")
}

func TestNoLineOfAnHTTPRequestRuns(t *testing.T) {
	f := start(t)
	operator := f.connect()
	openings := []string{
		"POST / HTTP/1.1\r\n", "GET /x HTTP/1.0\r\n", "PUT /x HTTP/1.1\n", "SET /key HTTP/1.1\r\n", "OPTIONS * HTTP/1.1\r\n",
		"GET http://localhost/ HTTP/1.1\r\n", "CONNECT localhost:1 HTTP/1.1\r\n", "Host: localhost\r\n", "host:localhost\r\n",
	}
	for _, opening := range openings {
		c := f.connect()
		_, err := c.Write([]byte(opening + "\r\nSET planted 1\r\n"))
		check(t, err)
		if reply := lastWords(t, c.Conn); reply != "" {
			t.Errorf("%q was answered with %q", opening, reply)
		}
	}
	operator.Want(":0", "DBSIZE")
	check(t, operator.AwaitInfo("stats", "http_request_disconnections", int64(len(openings))))
	operator.Want("+OK", "SET", "/key", "HTTP/1.1")
}

// disguised is a connection that claims to come from another machine.
type disguised struct{ *net.TCPConn }

func (disguised) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1), Port: 1} }

func TestProtectedModeRefusesOtherMachinesUntilThereIsAPassword(t *testing.T) {
	f := start(t)
	ln, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(t, err)
	defer func() { check(t, ln.Close()) }()
	c := client.Open(t, ln.Addr().String())
	conn, err := ln.AcceptTCP()
	check(t, err)
	check(t, f.welcome(disguised{conn}, plainTCP))
	wantText(t, lastWords(t, c.Conn), "DENIED Quern is running in protected mode")

	operator, remote := f.connect(), peerOf(disguised{conn})
	check(t, operator.AwaitInfo("stats", "rejected_by_protected_mode", 1))
	for _, settings := range [][]string{{"protected-mode", "no"}, {"protected-mode", "yes", "requirepass", "x"}} {
		operator.Call(append([]string{"CONFIG", "SET"}, settings...)...)
		check(t, f.engine.Reserve(remote))
	}
}
