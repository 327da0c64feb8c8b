package server

import (
	"errors"
	"fmt"
	"math"
	"syscall"

	"quern/internal/admin"
	"quern/internal/config"
)

// httpDescriptors covers the connections that the HTTP port takes, each with a socket pair.
const httpDescriptors = 3 * admin.MaxConnections

var errDescriptors = errors.New("ERR max number of clients reached: the server has run out of file descriptors")

// descriptorLimit returns the soft limit, which Go has raised as far as it may.
func descriptorLimit() int {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) != nil {
		return math.MaxInt32
	}
	return int(min(limit.Cur, math.MaxInt32))
}

// clientsThatFit leaves descriptors for the loops, the listeners and the data.
// A client takes one, or three with TLS, and one more while it is slow to read,
// which is allowed for in a quarter of them.
func clientsThatFit(cfg *config.Config, limit int) int {
	reserved, quarters := 64+4*cfg.Loops, 5
	if cfg.HTTP != "" {
		reserved += httpDescriptors
	}
	if cfg.TLSPort != config.PortOff {
		quarters = 13
	}
	return max(1, (limit-min(reserved, limit/2))*4/quarters)
}

func checkMaxClients(cfg *config.Config) error {
	if fit := clientsThatFit(cfg, descriptorLimit()); cfg.MaxClients > fit {
		return fmt.Errorf("the descriptor limit allows at most %d clients", fit)
	}
	return nil
}

// checkDescriptor tries for one more descriptor. A loop takes a connection by
// duplicating it, and if that failed the client would be dropped without a word.
func checkDescriptor() error {
	fd, err := syscall.Dup(syscall.Stdin)
	if err == nil {
		_ = syscall.Close(fd)
	}
	if outOfDescriptors(err) {
		return err
	}
	return nil
}

func outOfDescriptors(err error) bool {
	return errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE)
}
