// Package pubsub knows who listens to which channel, and turns a published
// message into the bytes that each listener gets. It queues nothing.
//
// A Hub may be used from any goroutine. A Subscriber is changed only by its
// owner, one goroutine at a time; anyone may ask for its counts.
package pubsub

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"quern/internal/glob"
)

// Kind is a kind of subscription. Each has its own names.
type Kind uint8

// The kinds. Without a cluster, shard channels are just another set of channels.
const (
	Channel Kind = iota
	Pattern
	Shard
	kinds
)

// subscriptionBytes is about what a subscription takes besides its name.
const subscriptionBytes = 256

// Sink takes a subscriber's messages.
type Sink interface {
	// Deliver must not block, keep m, or call the hub.
	Deliver(m *Message)
}

// Subscriber is one client's subscriptions. It is ready once Sink is set.
type Subscriber struct {
	Sink Sink

	names  [kinds]map[string]struct{}
	counts [kinds]atomic.Int32
	bytes  int
}

// Count returns how many subscriptions of a kind s has.
func (s *Subscriber) Count(kind Kind) int { return int(s.counts[kind].Load()) }

// Active reports whether s has any subscription.
func (s *Subscriber) Active() bool { return s.Count(Channel)|s.Count(Pattern)|s.Count(Shard) != 0 }

// Bytes returns about how much memory the subscriptions take.
func (s *Subscriber) Bytes() int { return s.bytes }

// Names returns the subscriptions of a kind, sorted.
func (s *Subscriber) Names(kind Kind) []string { return slices.Sorted(maps.Keys(s.names[kind])) }

type audience map[*Subscriber]struct{}

// Hub holds all subscriptions. The zero value is ready.
type Hub struct {
	// Publishing holds mu throughout, so every subscriber sees the messages that
	// it shares with another in the same order, and none after it unsubscribes.
	mu        sync.Mutex
	audiences [kinds]map[string]audience
	message   Message
}

// Subscribe adds a subscription, unless s has it.
func (h *Hub) Subscribe(s *Subscriber, kind Kind, name string) {
	if _, ok := s.names[kind][name]; ok {
		return
	}
	put(&s.names[kind], name, struct{}{})
	s.counts[kind].Add(1)
	s.bytes += len(name) + subscriptionBytes

	h.mu.Lock()
	defer h.mu.Unlock()
	if h.audiences[kind][name] == nil {
		put(&h.audiences[kind], name, audience{})
	}
	h.audiences[kind][name][s] = struct{}{}
}

// Unsubscribe removes a subscription, if s has it. It causes no delivery afterwards.
func (h *Hub) Unsubscribe(s *Subscriber, kind Kind, name string) {
	if _, ok := s.names[kind][name]; !ok {
		return
	}
	h.mu.Lock()
	listeners := h.audiences[kind][name]
	if delete(listeners, s); len(listeners) == 0 {
		remove(&h.audiences[kind], name)
	}
	h.mu.Unlock()

	remove(&s.names[kind], name)
	s.counts[kind].Add(-1)
	s.bytes -= len(name) + subscriptionBytes
}

// Leave removes all the subscriptions of s.
func (h *Hub) Leave(s *Subscriber) {
	for kind := range kinds {
		for name := range s.names[kind] {
			h.Unsubscribe(s, kind, name)
		}
	}
}

func put[V any](m *map[string]V, name string, value V) {
	if *m == nil {
		*m = map[string]V{}
	}
	(*m)[name] = value
}

// remove drops a map that it empties, since a map never shrinks.
func remove[V any](m *map[string]V, name string) {
	if delete(*m, name); len(*m) == 0 {
		*m = nil
	}
}

// Publish delivers a message on a Channel or Shard, and returns how many times.
// It may leave the server once the frame given is safe.
func (h *Hub) Publish(kind Kind, channel, payload []byte, after uint64) (deliveries int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.match(kind, channel, func(how Kind, name string, listeners audience) {
		h.message.encode(how, name, channel, payload, after)
		for s := range listeners {
			s.Sink.Deliver(&h.message)
		}
		deliveries += len(listeners)
	})
	h.message.trim()
	return deliveries
}

// Reach returns what Publish would, and delivers nothing.
func (h *Hub) Reach(kind Kind, channel []byte) (deliveries int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.match(kind, channel, func(_ Kind, _ string, listeners audience) { deliveries += len(listeners) })
	return deliveries
}

func (h *Hub) match(kind Kind, channel []byte, visit func(how Kind, pattern string, listeners audience)) {
	if listeners := h.audiences[kind][string(channel)]; listeners != nil {
		visit(kind, "", listeners)
	}
	if kind != Channel {
		return
	}
	for pattern, listeners := range h.audiences[Pattern] {
		if glob.Match([]byte(pattern), channel) {
			visit(Pattern, pattern, listeners)
		}
	}
}

// Count returns how many names of a kind have a subscriber.
func (h *Hub) Count(kind Kind) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.audiences[kind])
}

// Names returns the names of a kind that have a subscriber, in no order.
func (h *Hub) Names(kind Kind) []string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Collect(maps.Keys(h.audiences[kind]))
}

// Subscribers returns how many subscribe to exactly this name.
func (h *Hub) Subscribers(kind Kind, name []byte) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.audiences[kind][string(name)])
}
