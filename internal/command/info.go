package command

import (
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strconv"
	"time"

	"quern/internal/keyspace"
	"quern/internal/pubsub"
)

// A report is the text of INFO, as it is written.
type report struct {
	*Call
	text []byte
	// shards is empty while loading, when INFO holds none.
	shards []keyspace.ShardStats
}

type infoSection struct {
	name, title string
	extra       bool // given only when asked for
	write       func(*report)
}

var infoSections = []infoSection{
	{"server", "Server", false, (*report).server},
	{"clients", "Clients", false, (*report).clients},
	{"memory", "Memory", false, (*report).memory},
	{"persistence", "Persistence", false, (*report).persistence},
	{"stats", "Stats", false, (*report).stats},
	{"replication", "Replication", false, (*report).replication},
	{"cpu", "CPU", false, (*report).cpu},
	{"shards", "Shards", true, (*report).shardLoads},
	{"commandstats", "Commandstats", true, (*report).commandStats},
	{"errorstats", "Errorstats", false, (*report).errorStats},
	{"cluster", "Cluster", false, func(r *report) { r.number("cluster_enabled", 0) }},
	{"keyspace", "Keyspace", false, (*report).databases},
}

func info(c *Call) error {
	asked := func(name string) bool {
		return slices.ContainsFunc(c.args[1:], func(arg []byte) bool { return is(arg, name) })
	}
	c.exec.meter.publish()
	r := report{Call: c}
	if all := c.engine.group.All(); c.Holder().Holds(&all) {
		for i := range c.engine.group.Len() {
			r.shards = append(r.shards, c.Stats(i))
		}
	}
	usual, everything := len(c.args) == 1 || asked("default"), asked("all") || asked("everything")
	for _, section := range infoSections {
		if everything || usual && !section.extra || asked(section.name) {
			if len(r.text) > 0 {
				r.text = append(r.text, "\r\n"...)
			}
			r.text = append(r.text, "# "+section.title+"\r\n"...)
			section.write(&r)
		}
	}
	c.Reply.Text(string(r.text))
	if !c.nested {
		c.Disregard() // an operator needs INFO most when the log cannot be written
	}
	return nil
}

func (r *report) field(name, value string) {
	r.text = append(r.text, name+":"+value+"\r\n"...)
}

func (r *report) number(name string, n int64) { r.field(name, strconv.FormatInt(n, 10)) }

// bytes gives a size twice: for programs, and for people.
func (r *report) bytes(name string, n int64) {
	r.number(name, n)
	size, unit := float64(n), 0
	for ; size >= 1024; unit++ {
		size /= 1024
	}
	r.field(name+"_human", strconv.FormatFloat(size, 'f', min(unit, 1)*2, 64)+"BKMGTPE"[unit:unit+1])
}

func (r *report) server() {
	e, cfg := r.engine, r.engine.config.Load()
	uptime := int64(time.Since(e.created) / time.Second)
	executable, _ := os.Executable()
	r.field("redis_version", redisVersion)
	r.field("quern_version", e.host.Version)
	r.field("redis_mode", "standalone")
	r.field("os", runtime.GOOS+" "+runtime.GOARCH)
	r.number("arch_bits", strconv.IntSize)
	r.field("go_version", runtime.Version())
	r.number("process_id", int64(os.Getpid()))
	r.field("run_id", e.runID)
	r.number("tcp_port", int64(cfg.Port))
	r.number("server_time_usec", time.Now().UnixMicro())
	r.number("uptime_in_seconds", uptime)
	r.number("uptime_in_days", uptime/(24*60*60))
	r.number("loops", int64(cfg.Loops))
	r.number("shards", int64(cfg.Shards))
	r.field("executable", executable)
	r.field("config_file", cfg.File)
}

func (r *report) clients() {
	e := r.engine
	r.number("connected_clients", e.admission.places.Load())
	r.number("maxclients", int64(e.config.Load().MaxClients))
	r.number("blocked_clients", e.blocked.Load())
}

func (r *report) memory() {
	e, cfg := r.engine, r.engine.config.Load()
	data := e.keyspace.Memory()
	if r.shards != nil {
		data = 0
		for _, s := range r.shards {
			data += int64(s.Memory)
		}
	}
	r.bytes("used_memory", e.usedMemory(data))
	r.bytes("used_memory_rss", residentMemory())
	r.number("used_memory_list_chunks", e.keyspace.ChunkMemory())
	r.bytes("used_memory_peak", e.peakMemory.Load())
	r.number("used_memory_startup", e.startupMemory)
	r.number("used_memory_dataset", data)
	scripts, scriptBytes := e.scripts.Stats()
	r.bytes("used_memory_scripts", int64(scriptBytes))
	r.number("number_of_cached_scripts", int64(scripts))
	r.number("mem_clients_normal", e.buffers.Load())
	r.bytes("maxmemory", cfg.MaxMemory)
	r.field("maxmemory_policy", "noeviction")
}

func (r *report) persistence() {
	loading := int64(0)
	if r.engine.loading.Load() {
		loading = 1
	}
	r.number("loading", loading)
	if r.engine.host.Persistence == nil {
		r.number("rdb_bgsave_in_progress", 0)
		r.number("aof_enabled", 0)
		r.number("aof_rewrite_in_progress", 0)
		return
	}
	for name, value := range r.engine.host.Persistence() {
		if name != "loading" { // which ends a moment before commands are let in
			r.field(name, value)
		}
	}
}

var limitCounters = [limitCount]string{
	limitClients:     "rejected_by_maxclients",
	limitProtected:   "rejected_by_protected_mode",
	LimitDescriptors: "rejected_by_descriptor_limit",
	LimitHandshake:   "failed_tls_handshakes",
	limitIdle:        "client_timeout_disconnections",
	limitInput:       "client_query_buffer_limit_disconnections",
	limitOutput:      "client_output_buffer_limit_disconnections",
	limitBuffers:     "evicted_clients",
	limitProtocol:    "protocol_error_disconnections",
	limitHTTP:        "http_request_disconnections",
	limitPassword:    "acl_access_denied_auth",
}

func (r *report) stats() {
	e, refused := r.engine, &r.engine.admission.refused
	r.number("total_connections_received", e.admission.accepted.Load())
	r.number("total_commands_processed", e.totalCalls())
	r.number("instantaneous_ops_per_sec", e.callRate.Load())
	r.number("pubsub_channels", int64(r.engine.channels.Count(pubsub.Channel)))
	r.number("pubsub_patterns", int64(r.engine.channels.Count(pubsub.Pattern)))
	r.number("pubsubshard_channels", int64(r.engine.channels.Count(pubsub.Shard)))
	r.number("rejected_connections", refused[limitClients].Load()+refused[limitProtected].Load()+refused[LimitDescriptors].Load())
	for l, name := range limitCounters {
		r.number(name, refused[l].Load())
	}
	expired := int64(0)
	for _, s := range r.shards {
		expired += int64(s.Expired)
	}
	r.number("expired_keys", expired)
	r.number("undeliverable_job_tries", e.queues.Stuck())
	r.number("evicted_keys", 0)
	e.errors.mu.Lock()
	defer e.errors.mu.Unlock()
	r.number("total_error_replies", e.errors.total)
}

func (r *report) replication() {
	r.field("role", "master")
	r.number("connected_slaves", 0)
	r.number("master_repl_offset", 0)
}

func (r *report) cpu() {
	system, user := cpuTime()
	r.field("used_cpu_sys", strconv.FormatFloat(system.Seconds(), 'f', 6, 64))
	r.field("used_cpu_user", strconv.FormatFloat(user.Seconds(), 'f', 6, 64))
}

func (r *report) shardLoads() {
	for i, s := range r.shards {
		r.field("shard"+strconv.Itoa(i), fmt.Sprintf("keys=%d,commands=%d,mailbox=%d,waiters=%d,used_memory=%d",
			s.Keys, s.Commands, s.Mailed, r.Holder().Links(i), s.Memory))
	}
}

func (r *report) commandStats() {
	for _, cmd := range r.engine.table.all {
		if s := r.engine.statsOf(cmd); s != (commandStats{}) {
			r.field("cmdstat_"+cmd.name, fmt.Sprintf("calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
				s.calls, s.nanos/1000, float64(s.nanos)/1000/float64(max(1, s.calls)), s.rejected, s.failed))
		}
	}
}

func (r *report) errorStats() {
	counts := &r.engine.errors
	counts.mu.Lock()
	defer counts.mu.Unlock()
	for _, code := range slices.Sorted(maps.Keys(counts.byCode)) {
		r.field("errorstat_"+code, "count="+strconv.FormatInt(counts.byCode[code], 10))
	}
}

func (r *report) databases() {
	if r.shards == nil {
		return
	}
	for db := range r.Databases() {
		if keys, expiring := r.Count(db); keys > 0 {
			// Redis too gives an average of zero until it has taken a sample.
			r.field("db"+strconv.Itoa(db), fmt.Sprintf("keys=%d,expires=%d,avg_ttl=0", keys, expiring))
		}
	}
}
