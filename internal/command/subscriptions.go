package command

import "quern/internal/pubsub"

// subscriptions counts what the session is subscribed to. Any goroutine may call it.
func (s *Session) subscriptions() (channels, patterns, shards int) {
	return s.subscriber.Count(pubsub.Channel), s.subscriber.Count(pubsub.Pattern), s.subscriber.Count(pubsub.Shard)
}

// subscribed reports whether the session has any subscription. Any goroutine may call it.
func (s *Session) subscribed() bool { return s.subscriber.Active() }

// sendPushes puts the queued messages ahead of a reply that may end subscriber
// mode, after which a RESP2 client would take them for replies.
func (c *Call) sendPushes() {
	if !c.nested {
		c.Reply.Buf, c.Frame = c.session.takePushes(c.Reply.Buf, c.Frame)
	}
}

// confirmed reports whether the reply from start confirms a change of
// subscription. That counts as a message, which CLIENT REPLY does not silence.
func (c *Call) confirmed(start int) bool {
	return c.cmd != nil && c.cmd.group == "pubsub" && c.cmd.is(okSubscribed) && c.session.multi == nil && c.Reply.Buf[start] != '-'
}

// subscriberMode reports whether the client expects only messages, as a RESP2
// client does while it has a subscription.
func (c *Call) subscriberMode() bool {
	return !c.Reply.RESP3 && c.session.subscribed() && !c.scripted
}

func notWhileSubscribed(cmd *command) error {
	return errorf("ERR Can't execute '%s': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context", cmd.name)
}

// Deliver implements [pubsub.Sink].
func (s *Session) Deliver(m *pubsub.Message) {
	s.Push(m.Bytes(s.card.has(stateRESP3)), m.After)
}
