package durable

import (
	"iter"
	"strconv"
	"time"
)

// Info returns the fields of INFO persistence. Those that Redis has keep their
// names: a checkpoint stands for its snapshot, and the log for its AOF.
func (d *DB) Info() iter.Seq2[string, string] {
	var fields [][2]string
	text := func(name, value string) { fields = append(fields, [2]string{name, value}) }
	number := func(name string, n int64) { text(name, strconv.FormatInt(n, 10)) }
	either := func(name string, condition bool, yes, no string) {
		if text(name, no); condition {
			fields[len(fields)-1][1] = yes
		}
	}

	loading := d.loading.active.Load()
	either("loading", loading, "1", "0")
	if loading {
		number("loading_total_bytes", d.loading.total.Load())
		number("loading_loaded_bytes", d.loading.done.Load())
		text("loading_loaded_perc", strconv.FormatFloat(d.loading.percent(), 'f', 2, 64))
	}

	h := &d.history
	h.mu.Lock()
	number("rdb_changes_since_last_save", int64(max(d.log.Last(), h.frame)-h.frame))
	either("rdb_bgsave_in_progress", h.wanted || h.running, "1", "0")
	number("rdb_last_save_time", h.lastSave.Unix())
	either("rdb_last_bgsave_status", h.err == nil, "ok", "err")
	number("rdb_last_bgsave_time_sec", int64(h.last/time.Second))
	number("rdb_saves", h.count)
	number("aof_enabled", 1)
	either("aof_rewrite_in_progress", h.wanted || h.running, "1", "0")
	number("aof_rewrite_scheduled", 0)
	either("aof_last_bgrewrite_status", h.err == nil, "ok", "err")
	either("aof_last_write_status", d.log.Err() == nil, "ok", "err")
	number("checkpoints", h.count)
	number("checkpoint_usec", h.spent.Microseconds())
	var lag time.Duration
	if !h.dirtySince.IsZero() {
		lag = time.Since(h.dirtySince)
	}
	h.mu.Unlock()
	number("checkpoint_lag_seconds", int64(lag/time.Second))
	number("checkpoint_lag_bytes", d.log.Size())

	stats := d.log.Stats()
	number("log_written_bytes", stats.Bytes)
	number("log_syncs", stats.Syncs)
	number("log_sync_usec", stats.SyncTime.Microseconds())

	live, spare := d.store.Usage()
	number("store_live_bytes", live)
	number("store_spare_bytes", spare)
	number("disk_used_bytes", d.budget.used.Load())
	number("disk_free_bytes", d.budget.free.Load())
	either("disk_full", d.limits().full, "1", "0")
	number("maxdisk", d.settings.Load().MaxDisk)

	return func(yield func(name, value string) bool) {
		for _, f := range fields {
			if !yield(f[0], f[1]) {
				return
			}
		}
	}
}
