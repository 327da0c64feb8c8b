package command

// muting is the state of CLIENT REPLY.
type muting uint8

const (
	muteOff  muting = 1 << iota // no command is answered
	muteNext                    // the next command is not
	muteLast                    // the last command is not, even if its reply is yet to come
)

func clientReply(c *Call) error {
	switch s := c.session; {
	case is(c.Arg(2), "on"):
		s.mute = 0
		c.Reply.OK()
	case is(c.Arg(2), "off"):
		s.mute |= muteOff
	case is(c.Arg(2), "skip"):
		s.mute |= muteNext
	default:
		return errSyntax
	}
	return nil
}

// dispatchMuted is dispatch for a session that has used CLIENT REPLY.
func (x *executor) dispatchMuted(b *batch, args [][]byte) bool {
	c := &x.call
	s, start := c.session, len(c.Reply.Buf)
	before := s.mute
	if s.mute &= muteOff; before&(muteOff|muteNext) != 0 {
		s.mute |= muteLast
	}
	if !x.dispatch(b, args) {
		s.mute = before
		return false
	}
	if s.mute&muteLast != 0 && !c.confirmed(start) {
		c.Reply.Buf, b.unsettled = c.Reply.Buf[:start], 0
	}
	return true
}
