package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"quern/internal/durable"
	"quern/internal/store"
	"quern/internal/wal"
)

const checkUsage = `Usage: quern check [--repair] DIR

Reads everything in a data directory, verifies it, and says what it holds.
The server must be stopped. The exit status is 1 if there is damage.

  --repair  cut out what is damaged, after copying it to a subdirectory of DIR
`

func runCheck(ctx context.Context, args []string, stdout, _ io.Writer) error {
	repair := slices.Contains(args, "--repair")
	args = slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "--repair" })
	if err := wantPaths(args, 1, checkUsage, stdout); err != nil {
		return err
	}
	check := durable.Check
	if repair {
		check = durable.Repair
	}
	report, err := check(ctx, args[0])
	if report == nil {
		return err
	}
	text := describe(report)
	switch {
	case err != nil:
	case len(report.Damage) == 0:
		text += "ok: no damage found\n"
	case repair:
		text += fmt.Sprintf("repaired: the files as they were are in %s\n", report.Kept)
	default:
		err = fmt.Errorf("%s is damaged; restore a backup, or accept the losses above with `quern check --repair %[1]s`", args[0])
	}
	return errors.Join(write(stdout, text), err)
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
	total, kinds := 0, ""
	for _, kind := range slices.Sorted(maps.Keys(r.Keys)) {
		total, kinds = total+r.Keys[kind], kinds+fmt.Sprintf(", %d %s", r.Keys[kind], kind)
	}
	line("keys", "%d%s", total, strings.Replace(kinds, ", ", " (", 1)+strings.Repeat(")", min(total, 1)))
	line("list elements", "%d", r.Elements)
	if r.Records > 0 {
		line("queue records and policies", "%d", r.Records)
	}

	const most = 20
	for i, damage := range r.Damage[:min(len(r.Damage), most)] {
		if line("damage", "%v", damage); i == most-1 {
			line("damage", "%d findings in all", len(r.Damage))
		}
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
