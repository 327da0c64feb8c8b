package soak

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"strconv"
	"strings"
)

// A sample is the server's metrics and the fields of INFO, by name, and the size of its directory.
type sample map[string]float64

const (
	goroutines  = "go_goroutines"
	descriptors = "process_open_fds"
	directory   = "directory_bytes"
)

// A gauge is a figure that must stay flat. Its slacks are how far its troughs and its peaks may rise.
type gauge struct {
	name        string
	unit        float64
	trough, top float64
}

const mib = 1 << 20

// The counts follow how many clients happen to be connected. Once those have left, leftovers holds them closer.
func gauges() []gauge {
	return []gauge{
		{"go_gc_heap_live_bytes", mib, 1, 4},
		{"used_memory_dataset", mib, 0.75, 2},
		{"used_memory_rss", mib, 6, 4},
		{goroutines, 1, 6, 16},
		{descriptors, 1, 6, 16},
		{directory, mib, 4, 6},
	}
}

func (w *workload) takeSample() {
	all, err := w.site.sample()
	w.must(err)
	kept := sample{}
	for _, g := range gauges() {
		value, ok := all[g.name]
		if !ok {
			w.must(fmt.Errorf("the server does not report %s", g.name))
		}
		kept[g.name] = value
	}
	w.samples = append(w.samples, kept)
}

func (s *site) sample() (sample, error) {
	info, err := s.ask("INFO", "everything")
	if err != nil {
		return nil, err
	}
	metrics, err := s.request(http.MethodGet, "/metrics")
	if err != nil {
		return nil, err
	}
	all := sample{}
	all.read(info.Text, ":")
	all.read(metrics, " ")
	files, err := os.ReadDir(s.dir)
	for _, file := range files {
		if stat, err := file.Info(); err == nil { // a checkpoint may have just deleted it
			all[directory] += float64(stat.Size())
		}
	}
	return all, err
}

// read adds the lines of text that are a name and a number. Series that differ only in their labels are summed.
func (s sample) read(text, separator string) {
	for line := range strings.Lines(text) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), separator)
		name, _, _ = strings.Cut(name, "{")
		if n, err := strconv.ParseFloat(value, 64); err == nil {
			s[name] += n
		}
	}
}

// leftovers names what a server without clients has more of than when it was fresh.
// No lock can be among them, since INFO takes every shard.
func (s *site) leftovers(fresh sample) error {
	now, err := s.sample()
	if err != nil {
		return err
	}
	for name, most := range map[string]float64{
		"connected_clients": 1, "blocked_clients": 0, "quern_shard_waiters": 0, "quern_shard_keys": 0,
		"pubsub_channels": 0, "pubsub_patterns": 0, "pubsubshard_channels": 0, "mem_clients_normal": 0,
		goroutines:  fresh[goroutines] + 2,  // a scrape has a varying number of its own
		descriptors: fresh[descriptors] + 8, // the store's four readers open two files each when first used
	} {
		if got, ok := now[name]; !ok || got > most {
			err = errors.Join(err, fmt.Errorf("%s is %v (reported: %t), want at most %v", name, got, ok, most))
		}
	}
	return err
}

// forgot returns an error if the server still has the totals of a queue.
func (s *site) forgot(queue string) error {
	r, err := s.ask("QINFO", queue)
	if err == nil && field(r, "pushed").String() != ":0" {
		return fmt.Errorf("%s still has totals: %v", queue, r)
	}
	return err
}
