package durable

import (
	"fmt"
	"slices"

	"quern/internal/disk"
)

// incompleteName is a file that is in a backup until the rest of it is.
const incompleteName = "incomplete-backup"

func checkComplete(dir disk.Dir) error {
	entries, err := dir.List()
	if slices.ContainsFunc(entries, func(e disk.Entry) bool { return e.Name == incompleteName }) {
		return fmt.Errorf("%s is a backup that was never finished; remove it and make another", dir.Path())
	}
	return err
}
