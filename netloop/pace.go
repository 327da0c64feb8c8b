package netloop

const (
	// loneStreak passes in a row with one event each show that requests come singly.
	loneStreak = 4
	// trustedEvents are then each taken for a whole pass, before the loop looks
	// again. So a burst costs at most that many commits before it is batched.
	trustedEvents = 16
)

// pace guesses whether an event is alone in its pass of the loop. If it is, the
// pass can end with it, which spares the two system calls that the task costs.
// A wrong guess costs a commit, and nothing else.
type pace struct {
	events  int // since the task last ran
	streak  int
	trusted int
}

// alone counts an event, and reports whether to end the pass with it.
func (p *pace) alone() bool {
	if p.trusted > 0 {
		p.trusted--
		return true
	}
	p.events++
	return false
}

// taskRan learns how many events a pass really had.
func (p *pace) taskRan() {
	switch {
	case p.events > 1:
		p.streak = 0
	case p.events == 1:
		if p.streak = min(p.streak+1, loneStreak); p.streak == loneStreak {
			p.trusted = trustedEvents
		}
	}
	p.events = 0
}
