//go:build interop

package transcript_test

import (
	"testing"
	"time"

	"quern/internal/daemon"
	"quern/internal/transcript"
)

func TestRedisAnswersAsTheTranscriptsSay(t *testing.T) {
	shared := daemon.Redis(t)
	eachCase(t, func(t *testing.T, c transcript.Case) {
		if c.UnlikeRedis {
			t.Skip("Quern's own behaviour")
		}
		redis := shared
		if c.Restarts() {
			redis = daemon.Redis(t, "--appendonly", "yes", "--appendfsync", "always")
		}
		server := transcript.Server{Addr: redis.Addr, Sleep: time.Sleep, Restart: redis.Restart}
		if err := c.Play(server, transcript.Placement{Shards: shards, Apart: true}); err != nil {
			t.Error(err)
		}
	})
}
