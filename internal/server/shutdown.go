package server

import (
	"context"
	"errors"
	"io"
	"time"
)

// scriptGrace is how long a shutdown waits for shards that a script holds.
const scriptGrace = time.Second

type shutdownRequest struct {
	save    bool
	witness io.Closer
}

// requestShutdown asks for a shutdown. The first request decides its terms.
func (s *Server) requestShutdown(save bool, witness io.Closer) {
	if !s.request.CompareAndSwap(nil, &shutdownRequest{save, witness}) && witness != nil {
		_ = witness.Close()
	}
	s.stop()
}

// shutDown stops whatever has been started, from the outside in: no new clients,
// no new commands, the last replies, and then the last checkpoint.
func (s *Server) shutDown() error {
	s.requestShutdown(true, nil)
	request := s.request.Load()
	defer s.logOutput.close()
	closeListeners(s.listeners)
	if s.loops == nil {
		return s.closeData(false)
	}

	s.log.Info("shutting down")
	var errs []error
	if s.web != nil {
		_ = s.web.Close() // it reports that its listener is closed already
	}
	s.running.Wait()
	patience := s.config.Load().ShutdownTimeout
	if s.engine.Stalled() {
		patience = min(patience, scriptGrace/4)
	}
	drain, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	errs = append(errs, s.loops.Stop(drain), s.closeFeeders())
	errs = append(errs, s.closeData(s.stopEngine() && request.save))
	if request.witness != nil {
		errs = append(errs, request.witness.Close())
	}
	s.tls.finish(drain)
	s.log.Info("stopped")
	return errors.Join(errs...)
}

// stopEngine reports false if a script will not let go of the shards. Its
// changes have not reached the log, so doing without a checkpoint discards them
// and nothing else.
func (s *Server) stopEngine() bool {
	stopped := make(chan struct{})
	go func() {
		s.engine.Stop()
		close(stopped)
	}()
	select {
	case <-stopped:
		return true
	case <-time.After(scriptGrace):
		s.engine.AbandonScript()
		s.log.Warn("a command is still running; its changes are discarded")
		return false
	}
}

func (s *Server) closeData(save bool) error {
	if s.db == nil {
		return nil
	}
	return s.db.Close(save)
}
