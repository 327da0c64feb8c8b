package transcript_test

import (
	"fmt"
	"testing"
	"time"

	"quern/internal/daemon"
	"quern/internal/inprocess"
	"quern/internal/transcript"
)

func TestQuernAnswersAsTheTranscriptsSay(t *testing.T) {
	flags := func(borrowing string) []string {
		return []string{"--shards", fmt.Sprint(shards), "--loops", "2", "--shard-borrowing", borrowing}
	}
	shared := map[string]*inprocess.Server{}
	eachCase(t, func(sub *testing.T, c transcript.Case) {
		for _, borrowing := range []string{"yes", "no"} {
			for _, apart := range []bool{false, true} {
				placement := transcript.Placement{Shards: shards, Apart: apart}
				var err error
				if c.Restarts() {
					err = playOnBinary(sub, c, placement, flags(borrowing))
				} else {
					if shared[borrowing] == nil {
						shared[borrowing] = inprocess.Start(t, flags(borrowing)...)
					}
					err = playInProcess(shared[borrowing], c, placement)
				}
				if err != nil {
					clear(shared) // Whatever this case left would fail the next ones too.
					sub.Fatalf("keys apart: %t, borrowing: %s\n%v", apart, borrowing, err)
				}
			}
		}
	})
}

func playInProcess(s *inprocess.Server, c transcript.Case, placement transcript.Placement) error {
	if err := c.Play(transcript.Server{Addr: s.Addr, Sleep: s.Clock.Skip}, placement); err != nil {
		return err
	}
	return s.AwaitIdle()
}

// Only a process can be killed.
func playOnBinary(t *testing.T, c transcript.Case, placement transcript.Placement, flags []string) error {
	s := daemon.Quern(t, flags...)
	defer s.Kill()
	return c.Play(transcript.Server{Addr: s.Addr, Sleep: time.Sleep, Restart: s.Restart}, placement)
}
