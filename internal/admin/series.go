package admin

import "github.com/prometheus/client_golang/prometheus"

const (
	gauge   = prometheus.GaugeValue
	counter = prometheus.CounterValue
)

// An infoSeries is a metric that is one field of INFO. A field that INFO lacks has no series.
type infoSeries struct {
	name, field string
	kind        prometheus.ValueType
	help        string
}

var serverSeries = []infoSeries{
	{"quern_loading", "loading", gauge, "1 while the server is recovering its data."},
	{"quern_clients", "connected_clients", gauge, "Open connections."},
	{"quern_clients_blocked", "blocked_clients", gauge, "Clients waiting in a blocking command."},
	{"quern_clients_limit", "maxclients", gauge, "The maxclients setting."},
	{"quern_connections_total", "total_connections_received", counter, "Connections accepted."},
	{"quern_commands_total", "total_commands_processed", counter, "Commands run."},
	{"quern_memory_used_bytes", "used_memory", gauge, "Memory in use."},
	{"quern_memory_limit_bytes", "maxmemory", gauge, "The maxmemory setting; 0 for none."},
	{"quern_disk_used_bytes", "disk_used_bytes", gauge, "Size of the data directory."},
	{"quern_disk_free_bytes", "disk_free_bytes", gauge, "Free space on its file system."},
	{"quern_disk_limit_bytes", "maxdisk", gauge, "The maxdisk setting; 0 for none."},
	{"quern_log_ok", "aof_last_write_status", gauge, "0 while the log cannot be written."},
	{"quern_log_written_bytes_total", "log_written_bytes", counter, "Bytes written to the log."},
	{"quern_checkpoint_ok", "rdb_last_bgsave_status", gauge, "0 if the last checkpoint failed."},
	{"quern_checkpoint_lag_bytes", "checkpoint_lag_bytes", gauge, "Log that no checkpoint covers yet."},
	{"quern_checkpoint_lag_seconds", "checkpoint_lag_seconds", gauge, "Age of the oldest change that no checkpoint covers."},
}

// refusalFields are the fields of INFO behind quern_refusals_total, by its reason label.
var refusalFields = map[string]string{
	"maxclients":        "rejected_by_maxclients",
	"protected-mode":    "rejected_by_protected_mode",
	"descriptors":       "rejected_by_descriptor_limit",
	"tls-handshake":     "failed_tls_handshakes",
	"timeout":           "client_timeout_disconnections",
	"query-buffer":      "client_query_buffer_limit_disconnections",
	"output-buffer":     "client_output_buffer_limit_disconnections",
	"maxmemory-clients": "evicted_clients",
	"protocol":          "protocol_error_disconnections",
	"http-request":      "http_request_disconnections",
	"password":          "acl_access_denied_auth",
}

// rowSeries come from the lines of INFO whose names begin with prefix. The rest of the name is a label.
var rowSeries = []struct {
	prefix, label string
	series        []infoSeries
}{
	{"db", "db", []infoSeries{{"quern_keys", "keys", gauge, "Keys in a database."}}},
	{"errorstat_", "code", []infoSeries{{"quern_errors_total", "count", counter, "Error replies, by their first word."}}},
	{"cmdstat_", "command", []infoSeries{
		{"quern_command_rejections_total", "rejected_calls", counter, "Calls refused before they ran."},
		{"quern_command_failures_total", "failed_calls", counter, "Calls that ran and returned an error."},
	}},
	{"shard", "shard", []infoSeries{
		{"quern_shard_keys", "keys", gauge, "Keys on a shard."},
		{"quern_shard_waiters", "waiters", gauge, "Blocked clients registered on a shard."},
		{"quern_shard_memory_bytes", "used_memory", gauge, "Memory that a shard's values take."},
		{"quern_shard_commands_total", "commands", counter, "Commands run on a shard."},
		{"quern_shard_mailbox_batches_total", "mailbox", counter, "Batches handed to a shard's goroutine because it was busy or the work was slow."},
	}},
}

// A timing is a summary made of two fields of INFO: how often, and for how many microseconds in all.
type timing struct{ name, count, usec, help string }

var (
	serverTimings = []timing{
		{"quern_log_sync_duration_seconds", "log_syncs", "log_sync_usec", "Time taken to sync the log."},
		{"quern_checkpoint_duration_seconds", "checkpoints", "checkpoint_usec", "Time taken by checkpoints."},
	}
	commandTiming = timing{"quern_command_duration_seconds", "calls", "usec", "Time taken to run a command, without time spent blocked."}
)

var queueSeries = []struct {
	name  string
	kind  prometheus.ValueType
	value func(*queue) int64
	help  string
}{
	{"quern_queue_ready_jobs", gauge, func(q *queue) int64 { return q.Ready }, "Jobs waiting for a worker."},
	{"quern_queue_inflight_jobs", gauge, func(q *queue) int64 { return q.InFlight }, "Jobs held under a lease."},
	{"quern_queue_delayed_jobs", gauge, func(q *queue) int64 { return q.Delayed }, "Jobs that are not yet due."},
	{"quern_queue_dead_jobs", gauge, func(q *queue) int64 { return q.Dead }, "Jobs in the dead-letter list."},
	{"quern_queue_limit_jobs", gauge, (*queue).limit, "The policy's MAXLEN; 0 for none."},
	{"quern_queue_oldest_age_seconds", gauge, func(q *queue) int64 { return q.OldestAge }, "How long the oldest ready job has waited."},
	{"quern_queue_waiters", gauge, func(q *queue) int64 { return q.Waiters }, "Workers blocked on the queue."},
	{"quern_queue_paused", gauge, func(q *queue) int64 { return q.Paused }, "1 while the queue is paused."},
	{"quern_queue_memory_bytes", gauge, func(q *queue) int64 { return q.MemoryBytes }, "Bytes of the queue in memory."},
	{"quern_queue_disk_bytes", gauge, func(q *queue) int64 { return q.DiskBytes }, "Bytes of the queue on disk."},
	{"quern_queue_pushed_total", counter, func(q *queue) int64 { return q.Pushed }, "Jobs pushed."},
	{"quern_queue_taken_total", counter, func(q *queue) int64 { return q.Taken }, "Jobs taken."},
	{"quern_queue_acked_total", counter, func(q *queue) int64 { return q.Acked }, "Leased jobs acknowledged."},
	{"quern_queue_redelivered_total", counter, func(q *queue) int64 { return q.Redelivered }, "Leased jobs that came back."},
}
