package transcript_test

import (
	"path/filepath"
	"strings"
	"testing"

	"quern/internal/transcript"
)

const shards = 8

// eachCase runs play as the subtest family/case for every case in testdata.
func eachCase(t *testing.T, play func(*testing.T, transcript.Case)) {
	t.Helper()
	files, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatalf("no transcripts: %v", err)
	}
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".txt"), func(t *testing.T) {
			cases, err := transcript.Load(file)
			if err != nil {
				t.Fatal(err)
			}
			for _, c := range cases {
				t.Run(c.Name, func(t *testing.T) { play(t, c) })
			}
		})
	}
}
