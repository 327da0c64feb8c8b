package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"quern/internal/daemon"
)

// bench runs the program at a tiny scale, and requires it to leave no file behind.
func bench(t *testing.T, args ...string) (tables, progress string, err error) {
	t.Helper()
	var stdout, stderr strings.Builder
	dir := t.TempDir()
	tiny := []string{"--rounds", "1", "--scale", "0.002", "--server-cores", "0", "--timeout", "1m", "--dir", dir}
	err = run(t.Context(), append(tiny, args...), &stdout, &stderr)
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
	return stdout.String(), stderr.String(), err
}

func TestOneWrongReplyFailsTheRunAndLeavesNoFigure(t *testing.T) {
	server := daemon.Quern(t, "--appendonly", "no", "--shards", "4")
	for _, test := range []struct{ row, truth, lie, want string }{
		{"core/one-key-16", "xxxx\r\n", "xxxy\r\n", "RPOP"},
		{"core/one-key-128", ":77\r\n", "-OOM no room\r\n", "OOM no room"},
		{"core/cycle", "0000000000000005", "0000000000000006", "no job that was sent"},
		{"frameworks/sidekiq", "0000000000000005", "0000000000000006", "delivered twice"},
	} {
		tables, progress, err := bench(t, "--redis", "", "--addr", lyingRelay(t, server.Addr, test.truth, test.lie), test.row)
		if err == nil || !strings.Contains(progress, test.want) || strings.Contains(tables, "ops/s") {
			t.Errorf("%s: got %v, want a failure with %q\n%s%s", test.row, err, test.want, progress, tables)
		}
	}
	server.Open().Want(":0", "DBSIZE")
}

func TestARunningServerKeepsItsOwnKeysAndNoOthers(t *testing.T) {
	server := daemon.Quern(t, "--appendonly", "no", "--shards", "4")
	session := server.Open()
	session.Want(":1", "LPUSH", "queue:default", "precious")
	tables, progress, err := bench(t, "--redis", "", "--addr", server.Addr, "core/many-keys-16", "core/cycle", "frameworks/sidekiq")
	if err != nil || !strings.Contains(tables, "ops/s") {
		t.Fatalf("%v\n%s%s", err, progress, tables)
	}
	session.Want(":1", "DBSIZE")
	session.Want(`["precious"]`, "LRANGE", "queue:default", "0", "-1")
}

func TestARowAcrossShardsRefusesAServerWithOne(t *testing.T) {
	_, progress, err := bench(t, "--redis", "", "--quern", daemon.Binary(t), "--quern-flags", "--shards 1", "core/cycle")
	if err == nil || !strings.Contains(progress, "needs keys on 2 shards") {
		t.Errorf("got %v\n%s", err, progress)
	}
}

func TestWhatWasNotGivenIsReportedAsSkipped(t *testing.T) {
	tables, progress, err := bench(t, "--redis", "", "--quern", daemon.Binary(t), "durable/cycle", "durable/latency", "durable/memtier-1")
	for _, want := range []string{"Redis is skipped", "Valkey is skipped", "skipped |", "needs Redis to set the pace", "needs --memtier"} {
		if err != nil || !strings.Contains(tables, want) {
			t.Fatalf("got %v, want %q in\n%s%s", err, want, progress, tables)
		}
	}
}

func TestASavedRunGivesTheSameTablesAndChart(t *testing.T) {
	dir := t.TempDir()
	saved, chart := filepath.Join(dir, "run.json"), filepath.Join(dir, "chart.svg")
	output := func(args ...string) string {
		tables, progress, err := bench(t, append(args, "--chart", chart)...)
		drawn, _ := os.ReadFile(chart)
		if err != nil || !strings.Contains(string(drawn), "÷ Quern as usual") {
			t.Fatalf("%v\n%s%s%s", err, progress, tables, drawn)
		}
		return tables + string(drawn)
	}
	measured := output("--redis", "", "--quern", daemon.Binary(t), "--save", saved, "cliffs/shards", "core/one-key-16")
	if diff := cmp.Diff(measured, output("--load", saved)); diff != "" {
		t.Error(diff)
	}
}

func TestABadCommandLineIsRefusedByName(t *testing.T) {
	for args, want := range map[string]string{
		"--rounds 0":       "--rounds",
		"--scale NaN":      "--scale",
		"core --scale -1":  "--scale",
		"--sacle 1":        "sacle",
		"croe":             "croe",
		"--quern ./absent": "--quern",
		"--valkey ./absent --quern true --redis= durable/cycle": "--valkey",
		"--memtier ./absent --quern true --redis= core":         "--memtier",
		"--chart ./absent/x.svg --quern true --redis= core":     "--chart",
		"--load ./absent":              "--load",
		"--dir ./absent":               "--dir",
		"--addr 127.0.0.1:1 cold":      "--addr",
		"--addr 127.0.0.1:1 --quern x": "--quern",
	} {
		if _, _, err := bench(t, strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", args, err, want)
		}
	}
}
