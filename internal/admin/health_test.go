package admin

import (
	"bufio"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

// scripted is a server in a state that is hard to hold a real one in: it answers INFO with fields,
// and every other command with otherwise.
func scripted(fields, otherwise string) func() (net.Conn, error) {
	return func() (net.Conn, error) {
		ours, theirs := net.Pipe()
		go func() {
			defer theirs.Close()
			for c := (&conn{theirs, bufio.NewReader(theirs), keptBytes}); ; {
				switch request, err := c.read(); {
				case err != nil:
					return
				case request.items[0].text == "INFO":
					fmt.Fprintf(c, "$%d\r\n%s\r\n", len(fields), fields)
				default:
					fmt.Fprintf(c, "%s\r\n", otherwise)
				}
			}
		}()
		return ours, nil
	}
}

func TestProbesTellAliveFromReady(t *testing.T) {
	for name, c := range map[string]struct {
		dial           func() (net.Conn, error)
		healthz, ready int
		metric         string
	}{
		"serving":     {scripted("loading:0\r\naof_last_write_status:ok", "+PONG"), 200, 200, "quern_log_ok 1"},
		"loading":     {scripted("loading:1", "-LOADING wait"), 200, 503, "quern_loading 1"},
		"log failing": {scripted("loading:0\r\naof_last_write_status:err", "+PONG"), 200, 503, "quern_log_ok 0"},
		"in a script": {scripted("loading:0", "-BUSY script"), 200, 503, "quern_up 0"},
		"stopping":    {func() (net.Conn, error) { return nil, net.ErrClosed }, 503, 503, "quern_up 0"},
	} {
		handler := New(Options{DialTrusted: c.dial, Log: slog.New(slog.DiscardHandler)}).http.Handler
		ask := func(path string) *httptest.ResponseRecorder {
			w := httptest.NewRecorder()
			handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "http://localhost"+path, nil))
			return w
		}
		if healthz, ready := ask("/healthz").Code, ask("/readyz").Code; healthz != c.healthz || ready != c.ready {
			t.Errorf("%s: /healthz %d and /readyz %d, want %d and %d", name, healthz, ready, c.healthz, c.ready)
		}
		if !strings.Contains(ask("/metrics").Body.String(), "\n"+c.metric+"\n") {
			t.Errorf("%s: the metrics lack %q", name, c.metric)
		}
	}
}
