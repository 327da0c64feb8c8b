// Package config owns the server's options. One table describes them, and the
// flags, the configuration file, the QUERN_* variables, CONFIG GET and SET,
// --help and the reference page all come from it.
//
// A Config is a plain value, never changed once it is shared. A Live holds the
// current one, and any goroutine may use it.
package config

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"time"
)

// Config holds a value for every option. Sizes are in bytes, and a limit of
// zero means no limit.
type Config struct {
	Bind           []string
	Port           Port
	UnixSocket     string
	UnixSocketPerm fs.FileMode
	KeepAlive      time.Duration

	RequirePass    string
	ProtectedMode  bool
	TLSPort        Port
	TLSCertFile    string
	TLSKeyFile     string
	TLSCACertFile  string
	TLSCACertDir   string
	TLSAuthClients ClientAuth
	TLSProtocols   []string

	Shards    int
	Loops     int
	Databases int
	Borrow    bool

	Dir            string
	AppendOnly     bool
	AppendFsync    Fsync
	CheckpointSize int64
	CheckpointAge  time.Duration

	MaxMemory          int64
	MaxDisk            int64
	MaxClients         int
	Timeout            time.Duration
	ProtoMaxBulkLen    int64
	QueryBufferLimit   int64
	NormalOutput       OutputLimit
	PubSubOutput       OutputLimit
	BusyReplyThreshold time.Duration

	HTTP              string
	HTTPHosts         []string
	MetricsMaxQueues  int
	SlowlogSlowerThan time.Duration // negative turns the slow log off
	SlowlogMaxLen     int
	LogLevel          slog.Level
	LogFormat         LogFormat
	LogFile           string

	PIDFile         string
	ShutdownTimeout time.Duration
	CPUProfile      string

	// File is the absolute path of the configuration file, if one was read.
	File string

	clientMemory  share
	replicaOutput OutputLimit
	save          string
	inert         map[string]string // replaced, never changed, so that copies may share it
}

// Port is a TCP port number, PortOff or PortAuto.
type Port int

// The ports that are not numbers.
const (
	PortOff  Port = 0  // do not listen
	PortAuto Port = -1 // let the system choose
)

// Fsync says when the log is synced.
type Fsync string

// The values of appendfsync.
const (
	FsyncAlways   Fsync = "always"
	FsyncEverysec Fsync = "everysec"
	FsyncNo       Fsync = "no"
)

// ClientAuth says whether a TLS client must show a certificate.
type ClientAuth string

// The values of tls-auth-clients.
const (
	ClientAuthYes      ClientAuth = "yes"
	ClientAuthNo       ClientAuth = "no"
	ClientAuthOptional ClientAuth = "optional"
)

// LogFormat is the encoding of the server's messages.
type LogFormat string

// The values of log-format.
const (
	LogText LogFormat = "text"
	LogJSON LogFormat = "json"
)

// OutputLimit bounds the replies that one client has not yet read. The client
// is closed on passing Hard, or on staying above Soft for SoftFor.
type OutputLimit struct {
	Hard, Soft int64
	SoftFor    time.Duration
}

// Default returns the configuration of a server started with no options.
func Default() Config {
	var c Config
	for _, o := range options {
		if err := o.set(&c, o.initial); err != nil {
			panic(fmt.Sprintf("config: default of %s: %v", o.name, err))
		}
	}
	return c
}

// MaxMemoryClients returns the bound on all clients' buffers together.
func (c *Config) MaxMemoryClients() int64 {
	return c.clientMemory.of(c.MaxMemory)
}

// check reports options that are valid alone but not together.
func (c *Config) check() error {
	tcp := len(c.Bind) > 0 && (c.Port != PortOff || c.TLSPort != PortOff)
	switch {
	case !tcp && c.UnixSocket == "":
		return errors.New("nothing to listen on: set bind with port or tls-port, or unixsocket (port 0 turns TCP off; port auto picks a free one)")
	case c.TLSPort == PortOff:
		return nil
	case c.TLSPort == c.Port && c.Port != PortAuto:
		return fmt.Errorf("port and tls-port are both %d: set port 0 to serve TLS alone", c.Port)
	case c.TLSCertFile == "" || c.TLSKeyFile == "":
		return errors.New("tls-port needs tls-cert-file and tls-key-file")
	case c.TLSAuthClients != ClientAuthNo && c.TLSCACertFile == "" && c.TLSCACertDir == "":
		return errors.New("tls-port needs tls-ca-cert-file or tls-ca-cert-dir to verify clients, or else tls-auth-clients no")
	}
	return nil
}
