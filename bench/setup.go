package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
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

// setUp finds or builds the servers, pins this process, and prints the
// conditions of the run. Everything that it makes goes under scratch.
func setUp(ctx context.Context, o options, scratch string, stdout, stderr io.Writer) (suite.Runner, error) {
	var err error
	conditions := []string{"measuring the server at " + o.addr + ", with its own settings and cores"}
	if o.addr == "" {
		if o.quern == "" {
			if o.quern, err = buildQuern(ctx, o.Source, scratch, stderr); err != nil {
				return suite.Runner{}, err
			}
		}
		if conditions[0], err = describe(ctx, o.quern, o.quernFlags); err != nil {
			return suite.Runner{}, fmt.Errorf("--quern: %w", err)
		}
	}
	if o.redis != "" {
		peer, err := describe(ctx, o.redis, o.redisFlags)
		if err != nil {
			return suite.Runner{}, fmt.Errorf("%w\ninstall Redis, name a binary with --redis, or go without a peer: --redis ''", err)
		}
		conditions = append(conditions, `"Redis" is `+peer)
	}
	cores, err := process.Pin(o.serverCores)
	if err != nil {
		return suite.Runner{}, fmt.Errorf("--server-cores: %w", err)
	}
	conditions = append(conditions,
		fmt.Sprintf("%s/%s, %d cores: %v", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), cores),
		fmt.Sprintf("rounds: %d; scale: %v", o.rounds, o.Scale))
	if o.Scale < 1 {
		conditions = append(conditions, "the goals are set for full scale, so these verdicts prove nothing")
	}
	fmt.Fprintf(stdout, "- %s\n\n", strings.Join(conditions, "\n- "))

	return suite.Runner{
		Quern: process.Spec{Binary: o.quern, Flags: strings.Fields(o.quernFlags), Cores: cores, Parent: scratch, Graceful: o.quernFlags != ""},
		Redis: process.Spec{Binary: o.redis, Flags: strings.Fields(o.redisFlags), Cores: cores, Parent: scratch},
		Addr:  o.addr, Rounds: o.rounds, Timeout: o.timeout, Progress: stderr,
	}, nil
}

func buildQuern(ctx context.Context, source, scratch string, stderr io.Writer) (string, error) {
	fmt.Fprintln(stderr, "building Quern")
	binary := filepath.Join(scratch, "quern")
	build := exec.CommandContext(ctx, "go", "build", "-o", binary, "./cmd/quern")
	build.Dir, build.Env, build.Stderr = source, append(os.Environ(), "CGO_ENABLED=0"), stderr
	if err := build.Run(); err != nil {
		return "", fmt.Errorf("building Quern: %w\nrun this from Quern's source tree, or name a binary with --quern", err)
	}
	return binary, nil
}

func describe(ctx context.Context, binary, flags string) (string, error) {
	output, err := exec.CommandContext(ctx, binary, "--version").Output()
	if err != nil {
		return "", err
	}
	description := strings.TrimSpace(string(output))
	if flags != "" {
		description += ", with `" + flags + "`"
	}
	return description, nil
}
