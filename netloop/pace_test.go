package netloop

import "testing"

// commits returns how many passes a loop would end, given the sizes of the real ones.
func commits(p *pace, passes, size int) (inPlace, byTask int) {
	for range passes {
		armed := false
		for range size {
			if alone := p.alone(); alone && !armed {
				inPlace++
			} else {
				armed = true
			}
		}
		if armed {
			p.taskRan()
			byTask++
		}
	}
	return inPlace, byTask
}

func TestLoneRequestsSkipTheTaskAndABurstIsSoonBatchedAgain(t *testing.T) {
	var p pace
	if inPlace, byTask := commits(&p, 1000, 1); inPlace < 900 {
		t.Errorf("lone requests: %d passes ended in place and %d by the task", inPlace, byTask)
	}
	if inPlace, byTask := commits(&p, 1000, 50); inPlace > trustedEvents || byTask != 1000 {
		t.Errorf("bursts: %d passes ended in place and %d by the task", inPlace, byTask)
	}
}
