package command

import (
	"io"
	"iter"
	"log/slog"
)

// Host is what commands need from the server that runs them.
type Host struct {
	Version string
	Log     *slog.Logger
	// Shutdown sets a shutdown going, and closes witness, if any, once it is over.
	Shutdown func(save bool, witness io.Closer)
	// Persistence returns that section of INFO. It is nil if nothing is kept on disk.
	Persistence func() iter.Seq2[string, string]
	// Saver makes checkpoints. It too is nil if nothing is kept on disk.
	Saver Saver
}

// Peer is the far end of a connection.
type Peer struct {
	Addr, LocalAddr string
	Unix            bool
	Remote          bool // on another machine
	// Trusted is for the server's own clients, which need no password and take
	// no place under maxclients.
	Trusted bool
}
