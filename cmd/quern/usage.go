package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"

	"quern/internal/config"
)

func usage() string {
	var b strings.Builder
	b.WriteString("Quern is a job-queue server that speaks the Redis protocol.\n\nUsage:\n")
	line := func(form, summary string) { fmt.Fprintf(&b, "  quern %-30s %s\n", form, summary) }
	line("[FILE] [--OPTION VALUE]...", "run the server")
	line("[FILE] [...] --print-config", "show the configuration, and do not start")
	for _, sub := range subcommands {
		line(sub.name+" "+sub.args, sub.summary)
	}
	line("--version", "show the version")
	b.WriteString("\nFILE has the syntax of redis.conf. Variables such as QUERN_MAXMEMORY override it,\nand flags override both.\n")
	return b.String() + config.Help()
}

// wantPaths checks that args are n paths, or prints the usage if they ask for it.
func wantPaths(args []string, n int, usage string, stdout io.Writer) error {
	form, _, _ := strings.Cut(strings.TrimPrefix(usage, "Usage: "), "\n")
	for _, arg := range args {
		if arg == "--help" || arg == "-help" || arg == "-h" {
			return errors.Join(write(stdout, usage), flag.ErrHelp)
		} else if strings.HasPrefix(arg, "-") {
			return fmt.Errorf("unknown option %s; usage: %s", arg, form)
		}
	}
	if len(args) != n || slices.Contains(args, "") {
		return fmt.Errorf("usage: %s", form)
	}
	return nil
}
