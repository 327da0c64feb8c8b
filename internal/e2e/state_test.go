package e2e

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"quern/internal/client"
)

// state describes all that a restart must keep: the keys, and what the server knows beside their contents.
func state(s *client.Session) map[string]string {
	facts := map[string]string{}
	for place, entry := range s.Dump() {
		facts[place] = fmt.Sprint(entry)
		if entry.Type == "stream" {
			db, key, _ := strings.Cut(place, "/")
			info := s.Batch([]string{"SELECT", db}, []string{"XINFO", "STREAM", key})[1]
			facts[place] += fields(info, "last-generated-id", "max-deleted-entry-id", "entries-added")
		}
	}
	for db := range client.Databases {
		lists := s.Batch([]string{"SELECT", strconv.Itoa(db)}, []string{"QPOLICY", "LIST"}, []string{"QLIST", "0", "COUNT", "4000"})
		facts[fmt.Sprint(db, " policies")] = lists[1].String()
		queues := lists[2].Elems[1].Strings()
		var reads [][]string
		for _, q := range queues {
			reads = append(reads, []string{"QINFO", q}, []string{"QPEEK", q, "INFLIGHT"}, []string{"QPEEK", q, "DELAYED"})
		}
		replies := s.Batch(reads...)
		for i, q := range queues {
			info, leases, delayed := replies[3*i], replies[3*i+1], replies[3*i+2]
			facts[fmt.Sprint(db, " queue ", q)] = fields(info, "ready", "inflight", "delayed", "dead", "paused") +
				leases.Sorted(1).String() + delayed.String()
		}
	}
	return facts
}

// fields returns the named entries of a map that came as a flat array.
func fields(r client.Reply, names ...string) string {
	var b strings.Builder
	for pair := range slices.Chunk(r.Elems, 2) {
		if slices.Contains(names, pair[0].Text) {
			fmt.Fprintf(&b, " %s=%v", pair[0].Text, pair[1])
		}
	}
	return b.String()
}
