package config

import (
	"io/fs"
	"math"
	"slices"
	"strings"
	"time"
)

// An option is one row of the table.
type option struct {
	name, alias string
	initial     string // the default, as a user would write it
	traits      trait
	help        string
	value
}

type trait uint8

const (
	live     trait = 1 << iota // CONFIG SET may change it
	secret                     // never printed or logged
	noEffect                   // kept only because Redis's tools set it
)

func (o *option) is(t trait) bool { return o.traits&t != 0 }

// A section is a run of options under one heading of --help and the reference.
type section struct {
	title   string
	options []option
}

const (
	kib = 1 << 10
	mib = 1 << 20

	maxShards = 256
	// maxValue is the largest value that the log and the store are built for.
	maxValue = 512 * mib
)

var sections = []section{
	{"Network", []option{
		{name: "bind", initial: "127.0.0.1 -::1", value: addresses(func(c *Config) *[]string { return &c.Bind }),
			help: "Addresses to listen on. `*` is every IPv4 address and `::*` every IPv6 one. A leading `-` marks an address that may be missing."},
		{name: "port", initial: "6379", value: port(func(c *Config) *Port { return &c.Port }),
			help: "TCP port. `0` turns plain TCP off, and `auto` takes a free port and logs it."},
		{name: "unixsocket", value: text("PATH", func(c *Config) *string { return &c.UnixSocket }),
			help: "Also listen on this Unix socket."},
		{name: "unixsocketperm", initial: "700", value: permissions(func(c *Config) *fs.FileMode { return &c.UnixSocketPerm }),
			help: "Permissions of the Unix socket. `0` leaves them to the umask."},
		{name: "tcp-keepalive", initial: "300", traits: live, value: duration(time.Second, 0, func(c *Config) *time.Duration { return &c.KeepAlive }),
			help: "Probe a connection that has been silent for this long, to notice a dead peer. `0` is never."},
	}},
	{"Security", []option{
		{name: "requirepass", traits: live | secret, value: text("PASSWORD", func(c *Config) *string { return &c.RequirePass }),
			help: "Password that clients must give with AUTH or HELLO."},
		{name: "protected-mode", initial: "yes", traits: live, value: boolean(func(c *Config) *bool { return &c.ProtectedMode }),
			help: "While no password is set, refuse clients from other machines."},
		{name: "tls-port", initial: "0", value: port(func(c *Config) *Port { return &c.TLSPort }),
			help: "Port for TLS, on the `bind` addresses. `0` turns TLS off."},
		{name: "tls-cert-file", value: text("PATH", func(c *Config) *string { return &c.TLSCertFile }),
			help: "The server's certificate chain, in PEM. SIGHUP reads all the TLS files again."},
		{name: "tls-key-file", value: text("PATH", func(c *Config) *string { return &c.TLSKeyFile }),
			help: "The server's private key, in PEM, not encrypted."},
		{name: "tls-ca-cert-file", value: text("PATH", func(c *Config) *string { return &c.TLSCACertFile }),
			help: "Authorities that sign client certificates, in PEM."},
		{name: "tls-ca-cert-dir", value: text("PATH", func(c *Config) *string { return &c.TLSCACertDir }),
			help: "A directory of such authorities."},
		{name: "tls-auth-clients", initial: "yes", value: choice(func(c *Config) *ClientAuth { return &c.TLSAuthClients }, ClientAuthYes, ClientAuthNo, ClientAuthOptional),
			help: "Whether a TLS client must show a certificate. `optional` verifies one if it is shown."},
		{name: "tls-protocols", initial: "TLSv1.2 TLSv1.3", value: protocols(),
			help: "TLS versions to accept."},
	}},
	{"Execution", []option{
		{name: "loops", initial: "auto", value: perCPU(1, func(c *Config) *int { return &c.Loops }),
			help: "Event loops, 1 to 256. `auto` is one for each CPU that the process may use."},
		{name: "shards", initial: "auto", value: perCPU(4, func(c *Config) *int { return &c.Shards }),
			help: "Shards, 1 to 256. `auto` is four for each CPU. It may differ from one start to the next."},
		{name: "databases", initial: "16", value: integer(1, 4096, func(c *Config) *int { return &c.Databases }),
			help: "Databases that SELECT can choose from."},
		{name: "shard-borrowing", initial: "yes", value: boolean(func(c *Config) *bool { return &c.Borrow }),
			help: "Let a loop run commands on an idle shard itself. `no` sends every command through the shard's mailbox, which is slower and meant for tests."},
	}},
	{"Durability", []option{
		{name: "dir", initial: "./quern-data", value: directory(),
			help: "Directory of the log and the store."},
		{name: "appendonly", initial: "yes", value: boolean(func(c *Config) *bool { return &c.AppendOnly }),
			help: "Keep data on disk. With `no` the server touches no file, and forgets everything when it stops."},
		{name: "appendfsync", initial: "everysec", traits: live, value: choice(func(c *Config) *Fsync { return &c.AppendFsync }, FsyncAlways, FsyncEverysec, FsyncNo),
			help: "When the log is synced: before each reply, once a second, or when the system chooses."},
		{name: "checkpoint-size", initial: "64mb", traits: live, value: size(kib, math.MaxInt64, func(c *Config) *int64 { return &c.CheckpointSize }),
			help: "Start a checkpoint when this much log has been written since the last."},
		{name: "checkpoint-age", initial: "60", traits: live, value: duration(time.Second, 1, func(c *Config) *time.Duration { return &c.CheckpointAge }),
			help: "Start a checkpoint when a change has been in the log alone for this long."},
		{name: "save", traits: live, value: savePoints(),
			help: "Redis's snapshot schedule. Quern takes no snapshots, and reads this only to tell whether a file with `appendonly no` expects its data to be kept."},
	}},
	{"Limits", []option{
		{name: "maxmemory", initial: "50%", traits: live, value: memoryBound(),
			help: "Bound on the process's memory, as a size or a percentage of the container's or machine's. `0` is no bound."},
		{name: "maxmemory-policy", initial: "noeviction", traits: live, value: evictionPolicy(),
			help: "Quern never discards data to make room."},
		{name: "maxdisk", initial: "0", traits: live, value: size(0, math.MaxInt64, func(c *Config) *int64 { return &c.MaxDisk }),
			help: "Bound on the size of `dir`. `0` is no bound."},
		{name: "maxclients", initial: "10000", traits: live, value: integer(1, math.MaxInt32, func(c *Config) *int { return &c.MaxClients }),
			help: "Connections at one time. Lowered at start-up if the descriptor limit is too small for it."},
		{name: "timeout", initial: "0", traits: live, value: duration(time.Second, 0, func(c *Config) *time.Duration { return &c.Timeout }),
			help: "Close a client that has been idle for this long, unless it is blocked, subscribed or monitoring. `0` is never."},
		{name: "proto-max-bulk-len", initial: "512mb", traits: live, value: size(mib, maxValue, func(c *Config) *int64 { return &c.ProtoMaxBulkLen }),
			help: "Longest argument of a request, 1mb to 512mb."},
		{name: "client-query-buffer-limit", initial: "1gb", traits: live, value: size(mib, math.MaxInt64, func(c *Config) *int64 { return &c.QueryBufferLimit }),
			help: "Close a client that has sent this much that has not yet run."},
		{name: "client-output-buffer-limit", initial: "normal 1gb 0 0 replica 256mb 64mb 60 pubsub 32mb 8mb 60", traits: live, value: outputLimits(),
			help: "Close a client whose unread replies pass HARD, or stay above SOFT for SECONDS. CLASS is `normal` or `pubsub`; `replica` has no effect. `0` is no limit."},
		{name: "maxmemory-clients", initial: "auto", traits: live, value: clientMemoryBound(),
			help: "Bound on all clients' buffers together, as a size or a percentage of `maxmemory`; past it, the largest clients are closed. `auto` is a quarter of the container's or machine's memory, and `0` is no bound."},
		{name: "busy-reply-threshold", alias: "lua-time-limit", initial: "5000", traits: live, value: duration(time.Millisecond, 0, func(c *Config) *time.Duration { return &c.BusyReplyThreshold }),
			help: "Once a script has run for this long, other clients get BUSY and SCRIPT KILL works."},
	}},
	{"Monitoring", []option{
		{name: "http", value: hostPort(func(c *Config) *string { return &c.HTTP }),
			help: "Serve the dashboard, metrics and health checks here. A port alone means 127.0.0.1."},
		{name: "http-hosts", value: hostNames(func(c *Config) *[]string { return &c.HTTPHosts }),
			help: "Further host names under which the dashboard may be reached."},
		{name: "metrics-max-queues", initial: "1000", traits: live, value: integer(0, 1_000_000, func(c *Config) *int { return &c.MetricsMaxQueues }),
			help: "Most queues that get metric series of their own."},
		{name: "slowlog-log-slower-than", initial: "10000", traits: live, value: duration(time.Microsecond, -1, func(c *Config) *time.Duration { return &c.SlowlogSlowerThan }),
			help: "Record commands that run for this long. `0` records all, and `-1` none."},
		{name: "slowlog-max-len", initial: "128", traits: live, value: integer(0, math.MaxInt32, func(c *Config) *int { return &c.SlowlogMaxLen }),
			help: "Entries that the slow log keeps."},
		{name: "loglevel", initial: "notice", traits: live, value: logLevel(),
			help: "Least important messages to log."},
		{name: "log-format", initial: "text", value: choice(func(c *Config) *LogFormat { return &c.LogFormat }, LogText, LogJSON),
			help: "Encoding of log messages."},
		{name: "logfile", value: text("PATH", func(c *Config) *string { return &c.LogFile }),
			help: "Append messages to this file in place of standard error. SIGHUP opens it again."},
	}},
	{"Process", []option{
		{name: "pidfile", value: text("PATH", func(c *Config) *string { return &c.PIDFile }),
			help: "Keep the process id in this file while running."},
		{name: "shutdown-timeout", initial: "10", traits: live, value: duration(time.Second, 0, func(c *Config) *time.Duration { return &c.ShutdownTimeout }),
			help: "How long a shutdown waits for clients to read their last replies."},
		{name: "cpuprofile", value: text("PATH", func(c *Config) *string { return &c.CPUProfile }),
			help: "Write a CPU profile of the whole run here, for `go tool pprof`."},
	}},
	{"Accepted without effect", []option{
		threshold("list-max-listpack-size", "list-max-ziplist-size", "-2"),
		threshold("list-compress-depth", "", "0"),
		threshold("hash-max-listpack-entries", "hash-max-ziplist-entries", "128"),
		threshold("hash-max-listpack-value", "hash-max-ziplist-value", "64"),
		threshold("set-max-intset-entries", "", "512"),
		threshold("set-max-listpack-entries", "", "128"),
		threshold("set-max-listpack-value", "", "64"),
		threshold("zset-max-listpack-entries", "zset-max-ziplist-entries", "128"),
		threshold("zset-max-listpack-value", "zset-max-ziplist-value", "64"),
		threshold("stream-node-max-bytes", "", "4096"),
		threshold("stream-node-max-entries", "", "100"),
		{name: "notify-keyspace-events", traits: live | noEffect, value: fixed("", "keyspace notifications are not supported")},
	}},
}

// options is the table without its headings.
var options = func() (all []option) {
	for _, s := range sections {
		all = append(all, s.options...)
	}
	return all
}()

// lookup finds an option by its name or alias, in any letter case.
func lookup(name string) *option {
	name = strings.ToLower(name)
	i := slices.IndexFunc(options, func(o option) bool { return o.name == name || o.alias == name })
	if i < 0 || name == "" {
		return nil
	}
	return &options[i]
}
