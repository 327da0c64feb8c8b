package config

import (
	"slices"
	"strings"
)

// A foreign directive is one of Redis's that Quern does not have. It gets a
// warning, unless going on without it would put data or access at risk.
type foreign struct {
	names  string // separated by spaces
	reason string
	fatal  bool
	// harmless lists the values, in lower case, with which a fatal directive
	// asks for nothing and so only gets the warning.
	harmless []string
}

const noACL = "Quern has no access control lists; use requirepass or TLS client certificates"

var foreigners = []foreign{
	{names: "user", fatal: true, reason: noACL,
		harmless: []string{"default on nopass ~* +@all", "default on nopass ~* &* +@all", "default on nopass sanitize-payload ~* &* +@all"}},
	{names: "aclfile", fatal: true, harmless: []string{""}, reason: noACL},
	{names: "rename-command", fatal: true, reason: "Quern cannot rename or hide a command, so it would stay open to every client"},
	{names: "replicaof slaveof", fatal: true, harmless: []string{"no one"}, reason: "Quern has no replication; copy the data with quern import"},
	{names: "min-replicas-to-write min-slaves-to-write", fatal: true, harmless: []string{"0"}, reason: "Quern has no replication, so writes would be acknowledged without replicas"},
	{names: "cluster-enabled", fatal: true, harmless: []string{"no"}, reason: "Quern has no cluster mode"},
	{names: "sentinel", fatal: true, reason: "Quern has no sentinel mode"},
	{names: "loadmodule", fatal: true, reason: "Quern has no modules"},
	{names: "tls-key-file-pass", fatal: true, harmless: []string{""}, reason: "Quern cannot read an encrypted key; decrypt it with openssl pkey"},

	{names: "tls-ciphers tls-ciphersuites tls-prefer-server-ciphers tls-dh-params-file", reason: "Quern offers Go's default cipher suites; tls-protocols TLSv1.3 narrows them"},
	{names: "tls-session-caching tls-session-cache-size tls-session-cache-timeout", reason: "TLS sessions resume from tickets, with no cache"},
	{names: "daemonize", reason: "Quern stays in the foreground; run it under a service manager"},
	{names: "supervised", reason: "Quern notifies systemd whenever NOTIFY_SOCKET is set"},
	{names: "tcp-backlog", reason: "Quern uses the largest backlog that the system allows"},
	{names: "io-threads io-threads-do-reads", reason: "see loops"},
	{names: "syslog-enabled syslog-ident syslog-facility", reason: "Quern logs to standard error or to logfile"},
	{names: "stop-writes-on-bgsave-error", reason: "Quern always refuses writes that it cannot log"},
	{names: "aof-load-truncated", reason: "Quern drops a torn tail of its log with a warning, and refuses to start on other damage"},
	{names: "shutdown-on-sigint shutdown-on-sigterm", reason: "a signal always shuts Quern down with a checkpoint"},
	{names: "enable-protected-configs enable-debug-command enable-module-command", reason: "Quern never lets a client change a path, debug the server or load a module"},
	{names: "acllog-max-len acl-pubsub-default", reason: "Quern has no access control lists"},
	{names: "auto-aof-rewrite-percentage auto-aof-rewrite-min-size", reason: "see checkpoint-size and checkpoint-age"},
	{reason: "Quern has its own log and store, and neither reads nor writes RDB or AOF files", names: `
		dbfilename rdbcompression rdbchecksum rdb-del-sync-files rdb-save-incremental-fsync rdb-key-save-delay
		appendfilename appenddirname no-appendfsync-on-rewrite aof-use-rdb-preamble aof-timestamp-enabled
		aof-rewrite-incremental-fsync aof-disable-auto-gc sanitize-dump-payload key-load-delay
		loading-process-events-interval-bytes`},
	{reason: "Quern has no replication", names: `
		masterauth masteruser primaryauth primaryuser bind-source-addr propagation-error-behavior
		repl-backlog-size repl-backlog-ttl repl-disable-tcp-nodelay repl-diskless-load repl-diskless-sync
		repl-diskless-sync-delay repl-diskless-sync-max-replicas repl-ping-replica-period repl-ping-slave-period repl-timeout
		replica-announce-ip replica-announce-port replica-announced replica-ignore-disk-write-errors
		replica-ignore-maxmemory replica-lazy-flush replica-priority replica-read-only replica-serve-stale-data
		replica-full-sync-buffer-limit slave-announce-ip slave-announce-port slave-ignore-maxmemory slave-lazy-flush
		slave-priority slave-read-only slave-serve-stale-data min-replicas-max-lag min-slaves-max-lag
		tls-replication tls-client-cert-file tls-client-key-file tls-client-key-file-pass lua-replicate-commands`},
	{reason: "Quern has no cluster mode", names: `
		cluster-allow-pubsubshard-when-down cluster-allow-reads-when-down cluster-allow-replica-migration
		cluster-announce-bus-port cluster-announce-hostname cluster-announce-human-nodename cluster-announce-ip
		cluster-announce-port cluster-announce-tls-port cluster-config-file cluster-link-sendbuf-limit
		cluster-migration-barrier cluster-node-timeout cluster-port cluster-preferred-endpoint-type
		cluster-replica-no-failover cluster-replica-validity-factor cluster-require-full-coverage
		cluster-slave-no-failover cluster-slave-validity-factor tls-cluster`},
	{reason: "Quern never discards data", names: "maxmemory-samples maxmemory-eviction-tenacity lfu-log-factor lfu-decay-time"},
	{reason: "it tunes a part of Redis that Quern does not have", names: `
		activedefrag active-defrag-cycle-max active-defrag-cycle-min active-defrag-ignore-bytes
		active-defrag-max-scan-fields active-defrag-threshold-lower active-defrag-threshold-upper
		active-expire-effort activerehashing always-show-logo crash-log-enabled crash-memcheck-enabled disable-thp
		dynamic-hz hz hide-user-data-from-log hll-sparse-max-bytes ignore-warnings jemalloc-bg-thread
		latency-monitor-threshold latency-tracking latency-tracking-info-percentiles
		lazyfree-lazy-eviction lazyfree-lazy-expire lazyfree-lazy-server-del lazyfree-lazy-user-del lazyfree-lazy-user-flush
		list-max-ziplist-entries list-max-ziplist-value locale-collate max-new-connections-per-cycle
		max-new-tls-connections-per-cycle oom-score-adj oom-score-adj-values proc-title-template set-proc-title
		server_cpulist bio_cpulist aof_rewrite_cpulist bgsave_cpulist server-cpulist bio-cpulist aof-rewrite-cpulist
		bgsave-cpulist socket-mark-id tracking-table-max-keys use-exit-on-panic watchdog-period`},
}

func lookupForeign(name string) *foreign {
	for i, f := range foreigners {
		if slices.Contains(strings.Fields(f.names), name) {
			return &foreigners[i]
		}
	}
	return nil
}
