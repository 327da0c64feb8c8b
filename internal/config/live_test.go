package config

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func TestSetPublishesANewConfigurationAndTellsTheWatchers(t *testing.T) {
	l := NewLive(Default())
	var seen []time.Duration
	l.OnChange(func(c *Config) { seen = append(seen, c.Timeout) })
	before := l.Load()
	err := l.Set(Setting{"TIMEOUT", "5"}, Setting{"list-max-ziplist-size", "7"}, Setting{"maxmemory", "1000"},
		Setting{"maxmemory-clients", "10%"}, Setting{"appendonly", "yes"})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(seen, []time.Duration{0, 5 * time.Second}) || l.Load().MaxMemoryClients() != 100 {
		t.Errorf("watcher saw %v; clients may use %d", seen, l.Load().MaxMemoryClients())
	}
	got := l.Load().Settings(func(name string) bool { return strings.HasPrefix(name, "list-max") })
	if want := []Setting{{"list-max-listpack-size", "7"}, {"list-max-ziplist-size", "7"}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if diff := cmp.Diff(Default(), *before, everyField); diff != "" {
		t.Errorf("Set changed a configuration that readers may hold: %s", diff)
	}
}

func TestSetChangesNothingWhenOneSettingIsRefused(t *testing.T) {
	start := Default()
	start.AppendOnly = false
	l := NewLive(start)
	l.Require(func(c *Config) error {
		if c.MaxClients > 20000 {
			return errors.New("too many")
		}
		return nil
	})
	before := l.Load()
	for bad, want := range map[Setting]string{
		{"nothing", "1"}:                    "Unknown option or number of arguments for CONFIG SET - 'nothing'",
		{"dir", "/"}:                        "CONFIG SET failed (possibly related to argument 'dir') - can't set immutable config",
		{"timeout", "2"}:                    "duplicate parameter",
		{"maxclients", "x"}:                 "argument couldn't be parsed into an integer",
		{"maxclients", "20001"}:             "too many",
		{"maxmemory-policy", "allkeys-lru"}: "never discards data",
		{"notify-keyspace-events", "KEA"}:   "not supported",
		{"save", "60 1"}:                    "snapshots are not supported",
	} {
		if err := l.Set(Setting{"timeout", "1"}, bad); err == nil || !strings.Contains(err.Error(), want) || l.Load() != before {
			t.Errorf("%v: got %v, want %q and no change", bad, err, want)
		}
	}
}
