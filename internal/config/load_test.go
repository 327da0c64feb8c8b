package config

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func TestVariablesOverrideTheFileAndFlagsOverrideBoth(t *testing.T) {
	c, warnings := mustLoad(t, "port 1\ntimeout 1\ndatabases 1\nrequirepass kept",
		[]string{"QUERN_PORT=2", "QUERN_TIMEOUT=2", "QUERN_TCP_KEEPALIVE=2", "QUERN_REQUIREPASS=", "HOME=/"}, "--port", "3")
	if c.Port != 3 || c.Timeout != 2*time.Second || c.KeepAlive != 2*time.Second || c.Databases != 1 || c.RequirePass != "kept" || warnings != nil {
		t.Errorf("warnings %v, configuration:\n%s", warnings, &c)
	}
}

func TestVariablesThatAreNotOptionsStopTheServerOnlyWhenMisspelt(t *testing.T) {
	c, warnings := mustLoad(t, "", []string{"QUERN_PORT=tcp://10.0.0.1:7000", "QUERN_PORT_7000_TCP_PROTO=tcp", "QUERN_SERVICE_HOST=10.0.0.1", "QUERN_COLOUR=red"})
	if c.Port != Default().Port || len(warnings) != 1 || warnings[0].Where != "QUERN_COLOUR" {
		t.Errorf("port %d, warnings %v", c.Port, warnings)
	}
	if _, _, err := load("", []string{"QUERN_REQUIRE_PASS=x"}); err == nil || !strings.Contains(err.Error(), "did you mean requirepass") {
		t.Errorf("a misspelt variable: %v", err)
	}
}

func TestFlagsAreSpeltAsRedisSpellsThem(t *testing.T) {
	c, _ := mustLoad(t, "", nil, "--bind", "127.0.0.2", "-::1", "--save", "", "--appendonly", "no", "--PORT=0", "--unixsocket", "a b",
		"--client-output-buffer-limit", "pubsub 1k 1kb 2", "--slowlog-log-slower-than", "-1", "--requirepass=--x", "--http", "8080", "--save")
	want := Default()
	want.Bind, want.AppendOnly, want.Port, want.UnixSocket = []string{"127.0.0.2", "-::1"}, false, PortOff, "a b"
	want.PubSubOutput, want.SlowlogSlowerThan = OutputLimit{1000, 1024, 2 * time.Second}, -time.Microsecond
	want.RequirePass, want.HTTP = "--x", "127.0.0.1:8080"
	if diff := cmp.Diff(want, c, everyField); diff != "" {
		t.Error(diff)
	}
}

func TestWrongFlagsAreNamed(t *testing.T) {
	for flags, want := range map[string]string{
		"--prot 1":                 `--prot: unknown option "prot"; did you mean port?`,
		"-port 1":                  "-port: a flag starts with two dashes",
		"--port --shards 2":        "--port: port needs a value",
		"--port 0":                 "nothing to listen on",
		"--tls-port 1":             "needs tls-cert-file and tls-key-file",
		"--port 1 --tls-port 1":    "set port 0 to serve TLS alone",
		"--http localhost":         "HOST:PORT",
		"--proto-max-bulk-len 1kb": "between 1048576 and 536870912",
		"--tls-port 1 --tls-cert-file a --tls-key-file b": "or else tls-auth-clients no",
	} {
		if _, _, err := load("", nil, strings.Fields(flags)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", flags, err, want)
		}
	}
}

func TestTheLogStaysOnForAFileThatReliesOnSnapshots(t *testing.T) {
	for _, c := range []struct {
		file        string
		flags       []string
		log, warned bool
	}{
		{"", nil, true, false},
		{`save ""`, nil, true, false},
		{"appendonly no", nil, true, true},
		{"appendonly no\nsave 60 1", nil, true, true},
		{"save \"\"\nsave 60 1\nappendonly no", nil, true, true},
		{"appendonly no\nsave \"\"", nil, false, false},
		{"appendonly no", []string{"--save", ""}, false, false},
		{"appendonly no", []string{"--appendonly", "no"}, false, false},
		{"save 60 1", []string{"--appendonly", "no"}, false, true},
	} {
		got, warnings := mustLoad(t, c.file, nil, c.flags...)
		if got.AppendOnly != c.log || (len(warnings) == 1) != c.warned {
			t.Errorf("%q %q: log %v, warnings %v", c.file, c.flags, got.AppendOnly, warnings)
		}
	}
}

func TestThePrintedConfigurationLoadsToTheSameWithoutItsSecret(t *testing.T) {
	want, _ := mustLoad(t, sample(t), nil)
	got, _ := mustLoad(t, want.String(), nil)
	want.RequirePass = ""
	if diff := cmp.Diff(want, got, everyField); diff != "" {
		t.Error(diff)
	}
}

func TestNoNameIsInTheTablesTwice(t *testing.T) {
	var names []string
	c := Default()
	for _, s := range c.Settings(func(string) bool { return true }) {
		names = append(names, s.Name)
	}
	for _, f := range foreigners {
		names = append(names, strings.Fields(f.names)...)
	}
	slices.Sort(names)
	if diff := cmp.Diff(slices.Compact(slices.Clone(names)), names); diff != "" {
		t.Error(diff)
	}
}
