package server

import (
	"fmt"
	"testing"

	"quern/internal/config"
)

func TestAFeedGetsItsRepliesWholeAndOnlyOnceTheyAreSafe(t *testing.T) {
	for _, borrowing := range []string{"yes", "no"} {
		cfg, _, err := config.Load([]string{
			"--bind", "127.0.0.1", "--port", "auto", "--dir", t.TempDir(), "--appendfsync", "always", "--shard-borrowing", borrowing,
		}, nil, nil)
		check(t, err)
		var s *Server
		started, heard := make(chan struct{}), make(chan string, 1)
		pipelines := []string{"LPUSH a job\r\nLMOVE a b LEFT LEFT\r\nLLEN b\r\n", "BLPOP never 0\r\n"}
		feed := func(replies []byte) (requests []byte) {
			if len(replies) > 0 {
				<-started
				f := s.feeders[0]
				heard <- fmt.Sprint(string(replies), f.after > 0 && f.gate.Safe() >= f.after)
			}
			requests, pipelines = []byte(pipelines[0]), pipelines[1:]
			return requests
		}
		s, err = Start(t.Context(), cfg, Options{Feeds: []Feed{feed}})
		check(t, err)
		close(started)
		if got, want := <-heard, ":1\r\n$3\r\njob\r\n:1\r\ntrue"; got != want {
			t.Errorf("with borrowing %s: got %q, want %q", borrowing, got, want)
		}
		check(t, s.Close())
	}
}
