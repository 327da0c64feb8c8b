package main

import (
	"context"
	"fmt"
	"io"

	"quern/internal/durable"
)

const backupUsage = `Usage: quern backup DIR DEST

Copies the data directory DIR, which a server may be using, to the new or empty
directory DEST, and verifies the copy. It holds every write acknowledged before
this command began. To restore, start a server with --dir DEST.
`

func runBackup(ctx context.Context, args []string, stdout, _ io.Writer) error {
	if err := wantPaths(args, 2, backupUsage, stdout); err != nil {
		return err
	}
	report, err := durable.Backup(ctx, args[0], args[1])
	if err != nil {
		return err
	}
	return write(stdout, describe(report)+fmt.Sprintf("ok: the backup is in %s\n", args[1]))
}
