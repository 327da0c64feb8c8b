package server

import (
	"errors"
	"sync/atomic"
	"testing"

	"quern/internal/client"
)

func TestSpareProcessorsLastForAsLongAsAnythingWaitsForTheDisk(t *testing.T) {
	var processors atomic.Int32
	s := &spares{set: func(n int) int { return int(processors.Swap(int32(n))) }}
	for range 2 {
		first, second := s.block(), s.block()
		first()
		if s.retireIfIdle(); processors.Load() != 1+spareProcessors {
			t.Fatalf("%d processors while a wait goes on", processors.Load())
		}
		second()
		check(t, client.Eventually(func() error {
			if processors.Load() != 1 {
				return errors.New("the spares have not gone")
			}
			return nil
		}))
	}
}
