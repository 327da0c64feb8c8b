package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"quern/internal/durable"
	"quern/internal/keyspace"
	"quern/internal/store"
	"quern/internal/wal"
)

// describe says what a data directory holds, and what is wrong with it.
func describe(r *durable.Report) string {
	var b strings.Builder
	line := func(label, format string, args ...any) { fmt.Fprintf(&b, label+": "+format+"\n", args...) }
	when := func(unix int64) string { return time.Unix(unix, 0).UTC().Format(time.RFC3339) }

	checkpoint := "no checkpoint"
	if !r.Checkpoint.IsZero() {
		checkpoint = "checkpoint of " + when(r.Checkpoint.Unix())
	}
	line("store", "format %d, %d bytes, %s", store.Format, r.StoreBytes, checkpoint)
	line("log", "format %d, %d bytes after the checkpoint, up to frame %d", wal.Format, r.Log.Bytes, r.Log.Last)
	line("keys", "%s", countKeys(r.Keys))
	line("list elements", "%d", r.Elements)
	if r.Records > 0 {
		line("queue records and policies", "%d", r.Records)
	}

	const most = 20
	for _, damage := range r.Damage[:min(len(r.Damage), most)] {
		line("damage", "%v", damage)
	}
	if len(r.Damage) > most {
		line("damage", "%d findings in all", len(r.Damage))
	}
	for _, key := range r.LostKeys {
		line("lost", "the key %.200q (the name may be damaged too)", key)
	}
	if r.LostUnnamed > 0 {
		line("lost", "%d keys whose names cannot be read", r.LostUnnamed)
	}
	for _, hole := range r.Holes {
		line("lost", "%d elements of the list %.200q", hole.Elements, hole.Key)
	}
	switch t := r.Log.Tail; {
	case t == nil:
	case !t.Damaged:
		line("torn tail", "%d bytes from offset %d of %s were never synced; a server drops them as it starts", t.Bytes, t.Offset, t.Path)
	case t.Frames > 0:
		line("lost", "every write after frame %d: %d bytes of log, with at least %d frames from %s to %s", r.Log.Last, t.Bytes, t.Frames, when(t.First), when(t.Last))
	default:
		line("lost", "every write after frame %d", r.Log.Last)
	}
	return b.String()
}

// countKeys gives a total and its parts, as in "3 (2 list, 1 string)".
func countKeys(byType map[keyspace.Type]int) string {
	if len(byType) == 0 {
		return "0"
	}
	var total int
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(byType)) {
		total += byType[name]
		parts = append(parts, fmt.Sprintf("%d %s", byType[name], name))
	}
	return fmt.Sprintf("%d (%s)", total, strings.Join(parts, ", "))
}
