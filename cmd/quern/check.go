package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"quern/internal/durable"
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
