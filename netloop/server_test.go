package netloop

import (
	"errors"
	"slices"
	"testing"
)

func TestAFewConnectionsShareALoopAndManyAreSpreadEvenly(t *testing.T) {
	const together = 4
	s, err := Start(Options{Loops: 2, Together: together})
	if err != nil {
		t.Fatal(err)
	}
	var loops []int
	for range 2*together + 2 {
		peer, openErr := s.Pipe(func(c *Conn) Session {
			loops = append(loops, c.Loop())
			return new(echo)
		})
		if err = errors.Join(err, openErr); openErr == nil {
			defer peer.Close()
		}
	}
	if err := errors.Join(err, s.Stop(t.Context())); err != nil {
		t.Fatal(err)
	}
	want := slices.Concat(slices.Repeat([]int{0}, together), slices.Repeat([]int{1}, together), []int{0, 1})
	if !slices.Equal(loops, want) {
		t.Errorf("the connections went to loops %v, want %v", loops, want)
	}
}
