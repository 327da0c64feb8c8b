//go:build interop

package e2e

import (
	"testing"

	"quern/internal/daemon"
)

func TestColdListsAnswerAsRedisDoes(t *testing.T) { compareColdLists(t, daemon.Redis(t).Open()) }
