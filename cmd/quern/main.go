// Quern is a job-queue server that speaks the Redis protocol.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"

	"quern/internal/config"
	"quern/internal/server"
)

// version is set by the linker in a release build.
var version string

// A subcommand parses its own arguments, and stops when ctx is cancelled.
type subcommand struct {
	name, args, summary string
	run                 func(ctx context.Context, args []string, stdout, stderr io.Writer) error
}

var subcommands = []subcommand{
	{"check", "[--repair] DIR", "verify a data directory, and say what it holds", runCheck},
	{"backup", "DIR DEST", "copy a data directory, even while it is in use", runBackup},
	{"import", "URL [--to URL]", "copy the keys of a Redis or Quern server to another", runImport},
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal, a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	if err := run(ctx, os.Args[1:], os.Stdout, os.Stderr); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "quern:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	for _, sub := range subcommands {
		if len(args) > 0 && args[0] == sub.name {
			return sub.run(ctx, args[1:], stdout, stderr)
		}
	}
	// A short flag counts only in first place, where it cannot be a value.
	asked := func(long string, short ...string) bool {
		return slices.Contains(args, long) || len(args) > 0 && slices.Contains(short, args[0])
	}
	switch {
	case asked("--help", "-h", "-help", "help"):
		return write(stdout, usage())
	case asked("--version", "-v", "-version", "version"):
		return write(stdout, "quern "+buildVersion()+"\n")
	}
	options := slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "--print-config" })
	cfg, warnings, err := config.Load(options, os.Environ(), os.Stdin)
	if err != nil {
		return err
	}
	if len(options) == len(args) {
		return server.Run(ctx, cfg, server.Options{Version: buildVersion(), Stderr: stderr, Warnings: warnings})
	}
	for _, w := range warnings {
		if err := write(stderr, "warning: "+w.String()+"\n"); err != nil {
			return err
		}
	}
	return write(stdout, cfg.String())
}

func write(w io.Writer, text string) error {
	_, err := io.WriteString(w, text)
	return err
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "devel"
}
