//go:build interop

package main

import (
	"strings"
	"testing"

	"quern/internal/daemon"
)

func TestEveryRowRunsAndMeasuresWhatItsGoalsName(t *testing.T) {
	tables, progress, err := bench(t, "--quern", daemon.Binary(t), "*/*")
	if err != nil || strings.Contains(tables, "not measured") {
		t.Errorf("%v\n%s%s", err, progress, tables)
	}
}
