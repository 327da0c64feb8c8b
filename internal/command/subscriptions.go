package command

// subscriptions counts what the session is subscribed to. Any goroutine may call it.
func (s *Session) subscriptions() (channels, patterns, shards int) { return 0, 0, 0 }

// subscribed reports whether the session has any subscription. Any goroutine may call it.
func (s *Session) subscribed() bool {
	channels, patterns, shards := s.subscriptions()
	return channels+patterns+shards > 0
}
