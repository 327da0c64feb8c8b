// Package admin serves health checks, metrics and the dashboard over HTTP. It owns no data and takes
// none of the server's locks: each request dials the server, on the request's own goroutine, and
// sends the commands that any client could.
package admin

import (
	"embed"
	"errors"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"
)

// MaxConnections is how many HTTP connections are served at one time.
const MaxConnections = 128

const (
	// requestTimeout bounds all the commands of one request.
	requestTimeout = 10 * time.Second
	maxHeaderBytes = 256 << 10 // a key travels in the URL
	maxBodyBytes   = 512 << 10
)

//go:embed web
var web embed.FS

// Options connect the package to a server.
type Options struct {
	// Dial connects as an ordinary client, which must give the password. The dashboard uses it.
	Dial func() (net.Conn, error)
	// DialTrusted connects as a client that has logged in. Health checks and metrics use it.
	DialTrusted func() (net.Conn, error)
	// Hosts are the names that a Host header may hold, besides localhost and any IP address.
	Hosts []string
	Log   *slog.Logger
}

// A Server answers HTTP requests.
type Server struct {
	options Options
	http    http.Server
	census  census
}

// New returns a server that is ready to Serve.
func New(o Options) *Server {
	s := &Server{options: o}
	files, _ := fs.Sub(web, "web") // fails only on a malformed name
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", s.probe(alive))
	mux.HandleFunc("GET /readyz", s.probe(ready))
	mux.Handle("GET /metrics", s.guardMetrics(s.metrics()))
	mux.Handle("GET /", s.guardHost(http.FileServerFS(files)))
	for route, handle := range map[string]endpoint{
		"GET /api/overview":    s.overview,
		"GET /api/queue":       describeQueue,
		"GET /api/jobs":        listJobs,
		"PUT /api/policy":      setPolicy,
		"DELETE /api/policy":   deletePolicy,
		"POST /api/pause":      onQueue("QPAUSE"),
		"POST /api/resume":     onQueue("QRESUME"),
		"POST /api/redrive":    onQueue("QREDRIVE"),
		"DELETE /api/dead":     deleteDead,
		"DELETE /api/dead/job": deleteDeadJob,
	} {
		mux.Handle(route, s.guardHost(s.api(handle)))
	}
	s.http = http.Server{
		Handler:        http.MaxBytesHandler(withHeaders(mux), maxBodyBytes),
		ReadTimeout:    requestTimeout,
		WriteTimeout:   3 * requestTimeout,
		IdleTimeout:    2 * time.Minute,
		MaxHeaderBytes: maxHeaderBytes,
		ErrorLog:       slog.NewLogLogger(o.Log.Handler(), slog.LevelWarn),
	}
	return s
}

// Serve answers requests until Close, and then returns nil.
func (s *Server) Serve(l net.Listener) error {
	if err := s.http.Serve(netutil.LimitListener(l, MaxConnections)); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// Close closes the listener and every connection.
func (s *Server) Close() error { return s.http.Close() }
