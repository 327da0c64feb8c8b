package server

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/signal"
	"runtime/debug"
	"runtime/pprof"
	"syscall"

	"quern/internal/config"
)

// leastMemoryLimit is what the runtime needs even with no data. Under a lower
// limit the collector would never rest.
const leastMemoryLimit = 48 << 20

// Run is Start and Close for a server that has the process to itself, and so
// may tune the runtime and take SIGHUP. It returns once the server has stopped.
func Run(ctx context.Context, cfg config.Config, opts Options) (err error) {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	// Losing the reader of the log must not end the server.
	signal.Ignore(syscall.SIGPIPE)

	opts.block = setProcessors(&cfg)
	limitMemory(&cfg)
	if cfg.CPUProfile != "" {
		stop, profileErr := profile(cfg.CPUProfile)
		if profileErr != nil {
			return fmt.Errorf("cannot write cpuprofile: %w", profileErr)
		}
		defer func() { err = errors.Join(err, stop()) }()
	}

	s, err := Start(ctx, cfg, opts)
	if errors.Is(err, context.Canceled) { // stopped on request while recovering
		return nil
	} else if err != nil {
		return err
	}
	s.config.OnChange(limitMemory)
	defer s.writePID(cfg.PIDFile)()
	s.notify("READY=1")
	for {
		select {
		case <-hangups:
			s.Reload()
		case <-s.Stopping():
			s.notify("STOPPING=1")
			return s.Close()
		}
	}
}

func limitMemory(cfg *config.Config) {
	switch {
	case os.Getenv("GOMEMLIMIT") != "":
	case cfg.MaxMemory == 0:
		debug.SetMemoryLimit(math.MaxInt64)
	default:
		debug.SetMemoryLimit(max(cfg.MaxMemory, leastMemoryLimit))
	}
}

func profile(path string) (stop func() error, err error) {
	f, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	if err := pprof.StartCPUProfile(f); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return func() error {
		pprof.StopCPUProfile()
		return f.Close()
	}, nil
}
