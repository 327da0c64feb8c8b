// Package server wires the parts together: it listens, recovers, serves and
// shuts down, in that order.
//
// A Server's methods may be called from any goroutine. Each listener has a
// goroutine that accepts connections and hands them to the event loops, and each
// TLS connection has two that carry its bytes.
package server

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"

	"quern/internal/admin"
	"quern/internal/command"
	"quern/internal/config"
	"quern/internal/durable"
	"quern/internal/keyspace"
	"quern/netloop"
	"quern/shard"
)

// Options are what a server needs besides its configuration. All may be left out.
type Options struct {
	Version  string
	Stderr   io.Writer        // for messages, unless logfile is set
	Warnings []config.Warning // logged at the start
	Clock    shard.Clock
	Feeds    []Feed // started once the server is ready

	block func() (done func()) // see setProcessors
}

// Server is a running server.
type Server struct {
	config    *config.Live
	logOutput logOutput
	log       *slog.Logger
	listeners []listener
	tls       tlsState

	db       *durable.DB // nil under appendonly no
	keyspace *keyspace.Keyspace
	engine   *command.Engine
	loops    *netloop.Server
	feeders  []*feeder
	web      *admin.Server // nil without http

	running  sync.WaitGroup  // the accept loops and the patrol
	stopping context.Context // done once a shutdown has been asked for
	stop     context.CancelFunc
	request  atomic.Pointer[shutdownRequest]
	close    func() error
}

// Start returns once the server has recovered its data and is ready. Clients
// can connect before that, and are told that it is loading. Cancelling ctx, then
// or later, asks for a shutdown, which Close carries out.
func Start(ctx context.Context, cfg config.Config, opts Options) (*Server, error) {
	s := &Server{logOutput: logOutput{path: cfg.LogFile, fallback: io.Discard}, tls: tlsState{linger: lingerTime}}
	if opts.Stderr != nil {
		s.logOutput.fallback = opts.Stderr
	}
	if opts.Clock == nil {
		opts.Clock = shard.SystemClock{}
	}
	s.stopping, s.stop = context.WithCancel(ctx)
	s.close = sync.OnceValue(s.shutDown)
	err := s.open(cfg, opts)
	if err == nil {
		s.serve(opts)
		err = s.recover()
	}
	if err == nil {
		err = s.engine.Start()
	}
	if err == nil {
		err = s.startFeeders()
	}
	if err != nil {
		s.requestShutdown(false, nil)
		return nil, errors.Join(err, s.close())
	}
	if s.db != nil {
		s.running.Go(func() { s.keyspace.Spill(s.stopping, s.db.Save) })
	}
	s.log.Info("ready")
	return s, nil
}

// open does all that can fail for a fault in the set-up, and logs nothing, so
// that the error is the only line printed.
func (s *Server) open(cfg config.Config, opts Options) (err error) {
	if err := s.logOutput.open(); err != nil {
		return err
	}
	if err := s.tls.load(&cfg); err != nil {
		return err
	}
	if s.listeners, err = listen(&cfg); err != nil {
		return err
	}
	wanted := cfg.MaxClients
	cfg.MaxClients = min(wanted, clientsThatFit(&cfg, descriptorLimit()))
	s.config = config.NewLive(cfg)
	s.config.Require(checkMaxClients)
	s.log = newLogger(s.config, &s.logOutput)

	host := command.Host{Version: opts.Version, Log: s.log, Shutdown: s.requestShutdown}
	data := keyspace.Options{Shards: cfg.Shards, Databases: cfg.Databases, Loops: cfg.Loops, Clock: opts.Clock}
	var gate netloop.Gate
	if cfg.AppendOnly {
		if s.db, err = s.openData(&cfg, opts.block); err != nil {
			return err
		}
		gate, data.Journal, data.ReadPart = s.db.Log(), s.db.Log(), s.db.ReadPart
		host.Persistence, host.Saver = s.db.Info, s.db
	}
	s.feeders = newFeeders(opts.Feeds, gate)
	s.keyspace = keyspace.New(data)
	s.config.OnChange(func(cfg *config.Config) { s.keyspace.SetMaxMemory(cfg.MaxMemory) })
	s.engine = command.NewEngine(s.keyspace, s.config, host)
	if s.loops, err = netloop.Start(netloop.Options{Loops: cfg.Loops, Together: config.Together, Gate: gate, Log: s.log}); err != nil {
		return err
	}
	if cfg.MaxClients < wanted {
		s.log.Warn("maxclients lowered to fit the descriptor limit; raise that with ulimit -n or LimitNOFILE",
			"maxclients", cfg.MaxClients, "wanted", wanted, "descriptors", descriptorLimit())
	}
	return nil
}

// serve starts accepting connections.
func (s *Server) serve(opts Options) {
	cfg := s.config.Load()
	s.log.Info("starting", "version", opts.Version, "loops", cfg.Loops, "shards", cfg.Shards,
		"appendonly", cfg.AppendOnly, "maxmemory", cfg.MaxMemory)
	for _, w := range opts.Warnings {
		s.log.Warn(w.Reason, "directive", w.Directive, "at", w.Where)
	}
	s.running.Go(func() { s.engine.Patrol(s.stopping) })
	for _, ln := range s.listeners {
		s.log.Info("listening", "kind", ln.transport, "addr", ln.Addr().String())
		if ln.transport != plainHTTP {
			s.running.Go(func() { s.accept(ln) })
			continue
		}
		s.web = admin.New(admin.Options{Dial: s.dialer(false), DialTrusted: s.dialer(true), Hosts: cfg.HTTPHosts, Log: s.log})
		s.running.Go(func() {
			if err := s.web.Serve(ln); err != nil && s.stopping.Err() == nil {
				s.log.Error("the HTTP server has stopped", "error", err)
			}
		})
	}
}

// dialer connects the dashboard and the metrics, as clients like any other.
func (s *Server) dialer(trusted bool) func() (net.Conn, error) {
	peer := command.Peer{Addr: "http:0", LocalAddr: s.config.Load().HTTP, Trusted: trusted}
	return func() (net.Conn, error) {
		if err := s.engine.Reserve(peer); err != nil {
			return nil, err
		}
		conn, err := s.loops.Pipe(s.opener(peer))
		if err != nil {
			s.engine.Unreserve(peer)
		}
		return conn, err
	}
}

// Addr returns the address of the first listener: plain TCP, if that is on.
func (s *Server) Addr() string { return s.listeners[0].Addr().String() }

// Leftovers names what departed clients have left behind. See [command.Engine.Leftovers].
func (s *Server) Leftovers() error { return s.engine.Leftovers() }

// Stopping is closed once a shutdown has been asked for, by SHUTDOWN or otherwise.
func (s *Server) Stopping() <-chan struct{} { return s.stopping.Done() }

// Close shuts the server down, and returns when it has stopped.
func (s *Server) Close() error { return s.close() }

// Reload reads the TLS files again, and opens the log file again. What cannot be
// read stays as it was.
func (s *Server) Reload() {
	if err := errors.Join(s.logOutput.open(), s.tls.load(s.config.Load())); err != nil {
		s.log.Error("reload failed; going on with what was loaded before", "error", err)
	} else {
		s.log.Info("reloaded")
	}
}
