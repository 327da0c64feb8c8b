package command

// A command that takes many names may be given one name any number of times, so
// neither the request nor the data bounds its reply.

// maxRepeatedReply does. It is an Engine's repeatLimit, which tests lower.
const maxRepeatedReply = 512 << 20

// replyRoom returns an error once the reply begun at start is too long to add to.
func (c *Call) replyRoom(start int) error { return c.repeatRoom(len(c.Reply.Buf) - start) }

// repeatRoom may ask for a retry. That wastes what is built, so it waits for a few megabytes.
func (c *Call) repeatRoom(size int) error {
	if limit := c.engine.repeatLimit; size > limit {
		return errorf("ERR reply would exceed %d MB: ask for fewer values at a time", limit>>20)
	}
	return c.offLoop(size >> 10)
}
