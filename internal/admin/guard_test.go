package admin

import (
	"encoding/base64"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func password(text string) []string {
	return []string{"Authorization", "Basic " + base64.StdEncoding.EncodeToString([]byte(":"+text))}
}

func TestThePasswordGuardsTheDashboardButNotProbesOrMetrics(t *testing.T) {
	s := start(t)
	s.Call("CONFIG", "SET", "requirepass", "sé:same")
	s.want(http.StatusUnauthorized, "GET /api/overview")
	s.want(http.StatusUnauthorized, "POST /api/pause?key=q", password("wrong")...)
	s.want(http.StatusOK, "GET /api/overview", password("sé:same")...)
	for _, path := range []string{"/", "/healthz", "/readyz"} {
		s.want(http.StatusOK, "GET "+path)
	}
	s.wantMetrics("quern_up 1")
	s.Call("CONFIG", "SET", "requirepass", "another")
	s.want(http.StatusUnauthorized, "GET /api/overview", password("sé:same")...)
	s.Call("CONFIG", "SET", "requirepass", "")
	s.want(http.StatusOK, "GET /api/overview", password("another")...)
}

func TestRequestsFromOtherSitesChangeNothing(t *testing.T) {
	s := start(t)
	s.kill("q", "job")
	for _, header := range [][]string{
		{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"},
		{"Origin", "http://other.example"}, {"Origin", "http://127.0.0.1:1"}, {"Origin", "null"},
	} {
		s.want(http.StatusForbidden, "POST /api/redrive?key=q", header...)
		s.want(http.StatusForbidden, "GET /api/overview", header...)
	}
	s.want(http.StatusNotFound, "GET /api/redrive?key=q")
	s.Want(":1", "LLEN", "q:dead")
	s.want(http.StatusOK, "POST /api/redrive?key=q", "Origin", "http://"+s.addr)
	s.Want(":1", "LLEN", "q")
}

func TestForeignHostNamesAreRefused(t *testing.T) {
	s := start(t, "--http-hosts", "queues.example")
	for _, path := range []string{"/", "/api/overview", "/metrics"} {
		for _, host := range []string{"other.example", "localhost.other.example", "127.0.0.1.other.example:80", "xqueues.example"} {
			s.want(http.StatusForbidden, "GET "+path, "Host", host)
		}
		for _, host := range []string{"localhost:1", "[::1]:80", "192.0.2.1", "Queues.Example.:8443"} {
			s.want(http.StatusOK, "GET "+path, "Host", host)
		}
	}
	s.want(http.StatusOK, "GET /healthz", "Host", "other.example")
}

func TestProtectedModeKeepsOtherMachinesOutOfTheDashboard(t *testing.T) {
	s := start(t)
	dial := func() (net.Conn, error) { return net.Dial("tcp", s.server.Addr) }
	handler := New(Options{Dial: dial, Log: slog.New(slog.DiscardHandler)}).http.Handler
	remote := func(want int, text string) {
		t.Helper()
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "http://localhost/api/overview", nil)
		r.RemoteAddr = "192.0.2.1:1234"
		r.SetBasicAuth("", "sesame")
		if handler.ServeHTTP(w, r); w.Code != want || !strings.Contains(w.Body.String(), text) {
			t.Errorf("got %d %q, want %d and %q", w.Code, w.Body, want, text)
		}
	}
	remote(http.StatusForbidden, "protected mode")
	s.Call("CONFIG", "SET", "protected-mode", "no")
	remote(http.StatusOK, "queues")
	s.Call("CONFIG", "SET", "protected-mode", "yes", "requirepass", "sesame")
	remote(http.StatusOK, "queues")
}
