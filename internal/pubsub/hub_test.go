package pubsub

import (
	"fmt"
	"slices"
	"sync"
	"testing"
)

type inbox struct{ messages []string }

func (i *inbox) Deliver(m *Message) { i.messages = append(i.messages, string(m.Bytes(false))) }

func TestSubscribersSeeConcurrentMessagesInOneOrder(t *testing.T) {
	var (
		hub        Hub
		a, b       inbox
		publishers sync.WaitGroup
	)
	hub.Subscribe(&Subscriber{Sink: &a}, Channel, "news")
	hub.Subscribe(&Subscriber{Sink: &b}, Channel, "news")
	for p := range 4 {
		publishers.Go(func() {
			for i := range 200 {
				hub.Publish(Channel, []byte("news"), fmt.Append(nil, p, i), 0)
			}
		})
	}
	publishers.Wait()
	if len(a.messages) != 800 || !slices.Equal(a.messages, b.messages) {
		t.Errorf("got %d and %d messages; in the same order: %t", len(a.messages), len(b.messages), slices.Equal(a.messages, b.messages))
	}
}

func TestNothingRemainsOfASubscriberThatLeaves(t *testing.T) {
	var hub Hub
	s := &Subscriber{Sink: new(inbox)}
	for kind := range kinds {
		for _, name := range []string{"a", "a", "*"} {
			hub.Subscribe(s, kind, name)
		}
	}
	if got := hub.Reach(Channel, []byte("a")); got != 3 {
		t.Errorf("a channel and two patterns reach %d", got)
	}
	hub.Leave(s)
	for kind := range kinds {
		if hub.audiences[kind] != nil || s.Active() || s.Bytes() != 0 {
			t.Errorf("kind %d: the hub has %v, and the subscriber %d bytes", kind, hub.audiences[kind], s.Bytes())
		}
	}
}

type discard struct{}

func (discard) Deliver(*Message) {}

func TestPublishingAllocatesNothing(t *testing.T) {
	var hub Hub
	s, channel := &Subscriber{Sink: discard{}}, []byte("jobs.done")
	hub.Subscribe(s, Channel, "jobs.done")
	hub.Subscribe(s, Pattern, "a pattern that is longer than a small buffer on the stack *")
	if n := testing.AllocsPerRun(100, func() { hub.Publish(Channel, channel, channel, 0) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
