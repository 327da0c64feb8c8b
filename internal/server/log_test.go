package server

import (
	"strings"
	"testing"
	"time"

	"quern/internal/config"
)

func TestADurationIsLoggedWithItsUnit(t *testing.T) {
	for format, want := range map[config.LogFormat]string{config.LogText: "took=1.5s", config.LogJSON: `"took":"1.5s"`} {
		var out strings.Builder
		newLogger(config.NewLive(config.Config{LogFormat: format}), &out).Info("done", "took", 1500*time.Millisecond)
		wantText(t, out.String(), want)
	}
}
