package admin

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"quern/internal/client"
	"quern/internal/daemon"
)

// A site is the real binary with its HTTP port open, and a session on its other port.
type site struct {
	*client.Session
	t      *testing.T
	server *daemon.Server
	addr   string
}

func start(t *testing.T, flags ...string) *site {
	addr := "127.0.0.1:" + daemon.FreePort(t)
	server := daemon.Quern(t, append(flags, "--http", addr)...)
	return &site{server.Open(), t, server, addr}
}

// want sends a request such as "GET /healthz", with headers as names and values, and returns the body.
func (s *site) want(status int, request string, headers ...string) string {
	s.t.Helper()
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequestWithContext(s.t.Context(), method, "http://"+s.addr+path, nil)
	if err != nil {
		s.t.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	r.Host = r.Header.Get("Host")
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status {
		s.t.Fatalf("%s %q: %s, want %d: %s (%v)", request, headers, response.Status, status, body, err)
	}
	return string(body)
}

func get[T any](s *site, path string) (result T) {
	s.t.Helper()
	if err := json.Unmarshal([]byte(s.want(http.StatusOK, "GET "+path)), &result); err != nil {
		s.t.Fatal(err)
	}
	return result
}

// kill makes dead letters of jobs, the first the oldest, under a policy for that queue.
func (s *site) kill(queue string, jobs ...string) {
	s.t.Helper()
	s.Call("QPOLICY", "SET", queue, "LEASE", "600", "MAXDELIVERIES", "1")
	for _, job := range jobs {
		s.Batch([]string{"RPUSH", queue, job}, []string{"RPOPLPUSH", queue, "working"}, []string{"QNACK", "working", "ELEMENT", job})
	}
}
