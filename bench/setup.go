package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"quern/bench/internal/process"
	"quern/bench/internal/suite"
)

// sourceRoot returns the module that holds the working directory, or failing
// that the working directory itself.
func sourceRoot(ctx context.Context) string {
	output, err := exec.CommandContext(ctx, "go", "env", "GOMOD").Output()
	if module := strings.TrimSpace(string(output)); err == nil && filepath.Base(module) == "go.mod" {
		return filepath.Dir(module)
	}
	return "."
}

// setUp finds or builds the servers, pins this process, and returns the
// conditions of the run too. Everything that it makes goes under scratch.
func setUp(ctx context.Context, o options, rows []suite.Row, scratch string, stderr io.Writer) (suite.Runner, []string, error) {
	needs := func(p suite.Program) bool {
		return slices.ContainsFunc(rows, func(r suite.Row) bool { return r.Starts(p) })
	}
	// A first build with the profile takes minutes. Whoever names a binary is spared that.
	profile := "off"
	if o.quern == "" {
		profile = filepath.Join("cmd", "quern", "default.pgo")
	}
	var err error
	if o.addr == "" && o.quern == "" && needs(suite.Quern) {
		o.quern, err = build(ctx, o.Source, "./cmd/quern", profile, scratch, stderr)
	}
	var conditions []string
	if err == nil {
		conditions, err = describePrograms(ctx, o, needs(suite.Valkey))
	}
	var fed string
	if err == nil && needs(suite.Fed) {
		fed, err = build(ctx, o.Source, "./bench/fed", profile, scratch, stderr)
		conditions = append(conditions, "the rows that are fed in process run this source tree, built with `-pgo="+profile+"`")
	}
	if err != nil {
		return suite.Runner{}, nil, err
	}

	cores, err := process.Pin(o.serverCores)
	if err != nil {
		return suite.Runner{}, nil, fmt.Errorf("--server-cores: %w", err)
	}
	conditions = append(conditions,
		fmt.Sprintf("%s/%s, %d cores: %v", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), cores),
		fmt.Sprintf("rounds: %d; scale: %v", o.rounds, o.Scale))
	if o.Scale < 1 {
		conditions = append(conditions, "the goals are set for full scale, so these verdicts prove nothing")
	}
	quernFlags, peerFlags := strings.Fields(o.quernFlags), strings.Fields(o.redisFlags)
	return suite.Runner{
		Servers: map[suite.Program]process.Spec{
			suite.Quern:  {Binary: o.quern, Flags: quernFlags, Graceful: len(quernFlags) > 0},
			suite.Fed:    {Binary: fed, Flags: quernFlags, Graceful: len(quernFlags) > 0},
			suite.Redis:  {Binary: o.redis, Flags: peerFlags},
			suite.Valkey: {Binary: o.valkey, Flags: peerFlags},
		},
		Cores: cores, Scratch: scratch, Addr: o.addr, Rounds: o.rounds, Timeout: o.timeout, Progress: stderr,
	}, conditions, nil
}

func build(ctx context.Context, source, pkg, profile, scratch string, stderr io.Writer) (string, error) {
	fmt.Fprintln(stderr, "building", pkg)
	binary := filepath.Join(scratch, filepath.Base(pkg))
	cmd := exec.CommandContext(ctx, "go", "build", "-pgo="+profile, "-o", binary, pkg)
	cmd.Dir, cmd.Env, cmd.Stderr = source, append(os.Environ(), "CGO_ENABLED=0"), stderr
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("building %s: %w\nrun this from Quern's source tree", pkg, err)
	}
	return binary, nil
}

// describePrograms asks each program that was given for its version.
func describePrograms(ctx context.Context, o options, valkeyWanted bool) (conditions []string, err error) {
	if o.addr != "" {
		conditions = append(conditions, "measuring the server at "+o.addr+", with its own settings and cores")
	}
	for _, p := range []struct{ flag, intro, binary, flags string }{
		{"--quern", "", o.quern, o.quernFlags},
		{"--redis", `"Redis" is `, o.redis, o.redisFlags},
		{"--valkey", `"Valkey" is `, o.valkey, o.redisFlags},
		{"--redis-benchmark", "", o.RedisBenchmark, ""},
		{"--memtier", "", o.Memtier, ""},
	} {
		if p.binary == "" {
			continue
		}
		output, err := exec.CommandContext(ctx, p.binary, "--version").Output()
		if err != nil {
			return nil, fmt.Errorf("%[1]s: %[2]w\nname another binary, or none: %[1]s ''", p.flag, err)
		}
		version, _, _ := strings.Cut(string(output), "\n")
		if p.flags != "" {
			version += ", with `" + p.flags + "`"
		}
		conditions = append(conditions, p.intro+version)
	}
	if o.redis == "" {
		conditions = append(conditions, "Redis is skipped, since --redis is empty")
	}
	if o.valkey == "" && valkeyWanted {
		conditions = append(conditions, "Valkey is skipped, since no --valkey was given")
	}
	return conditions, nil
}
