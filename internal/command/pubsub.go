package command

import (
	"bytes"
	"slices"

	"quern/internal/glob"
	"quern/internal/pubsub"
)

func pubsubCommands() []command {
	const listening = noScript | okLoading | okSubscribed
	const sending = publishes | okLoading
	return []command{
		{
			name: "subscribe", arity: -2, flags: listening, run: subscribe(pubsub.Channel),
			syntax: "channel [channel ...]", summary: "Listen to these channels.",
		},
		{
			name: "psubscribe", arity: -2, flags: listening, run: subscribe(pubsub.Pattern),
			syntax: "pattern [pattern ...]", summary: "Listen to every channel that matches one of these globs.",
		},
		{
			name: "ssubscribe", arity: -2, flags: listening, run: subscribe(pubsub.Shard),
			syntax: "shardchannel [shardchannel ...]", summary: "Listen to these shard channels.",
		},
		{
			name: "unsubscribe", arity: -1, flags: listening, run: unsubscribe(pubsub.Channel),
			syntax: "[channel ...]", summary: "Stop listening to these channels, or to all.",
		},
		{
			name: "punsubscribe", arity: -1, flags: listening, run: unsubscribe(pubsub.Pattern),
			syntax: "[pattern ...]", summary: "Stop listening to these patterns, or to all.",
		},
		{
			name: "sunsubscribe", arity: -1, flags: listening, run: unsubscribe(pubsub.Shard),
			syntax: "[shardchannel ...]", summary: "Stop listening to these shard channels, or to all.",
		},
		{
			name: "publish", arity: 3, flags: sending, run: publish(pubsub.Channel),
			syntax: "channel message", summary: "Send a message to a channel's listeners, and count them.",
		},
		{
			name: "spublish", arity: 3, flags: sending, run: publish(pubsub.Shard),
			syntax: "shardchannel message", summary: "Send a message to a shard channel's listeners, and count them.",
		},
		{name: "pubsub", arity: -2, summary: "Look at channels and their listeners.", subs: []command{
			{
				name: "channels", arity: -2, flags: okLoading, run: listChannels(pubsub.Channel),
				syntax: "[pattern]", summary: "Name the channels that have a listener.",
			},
			{
				name: "shardchannels", arity: -2, flags: okLoading, run: listChannels(pubsub.Shard),
				syntax: "[pattern]", summary: "Name the shard channels that have a listener.",
			},
			{
				name: "numsub", arity: -2, flags: okLoading, run: countListeners(pubsub.Channel),
				syntax: "[channel ...]", summary: "Count the listeners of each channel, leaving patterns out.",
			},
			{
				name: "shardnumsub", arity: -2, flags: okLoading, run: countListeners(pubsub.Shard),
				syntax: "[shardchannel ...]", summary: "Count the listeners of each shard channel.",
			},
			{name: "numpat", arity: 2, flags: okLoading, run: countPatterns, summary: "Count the distinct patterns listened to."},
		}},
	}
}

func subscribe(kind pubsub.Kind) func(*Call) error {
	return func(c *Call) error {
		s := c.session
		if c.nested && kind == pubsub.Shard {
			return replyError("ERR SSUBSCRIBE isn't allowed for a DENY BLOCKING client")
		}
		if limit := c.engine.config.Load().QueryBufferLimit; int64(s.subscriber.Bytes()) > limit {
			return errorf("ERR subscriptions exceed client-query-buffer-limit (%d bytes)", limit)
		}
		c.sign(false) // publishers read the protocol from the card
		for _, arg := range c.args[1:] {
			name := string(arg)
			c.engine.channels.Subscribe(&s.subscriber, kind, name)
			c.confirm(kind, &name)
		}
		return nil
	}
}

func unsubscribe(kind pubsub.Kind) func(*Call) error {
	return func(c *Call) error {
		subscriber := &c.session.subscriber
		var names []string
		for _, arg := range c.args[1:] {
			names = append(names, string(arg))
		}
		if names == nil {
			names = subscriber.Names(kind)
		}
		if len(names) == 0 {
			c.confirm(kind, nil)
		}
		for _, name := range names {
			c.engine.channels.Unsubscribe(subscriber, kind, name)
			c.sendPushes()
			c.confirm(kind, &name)
		}
		return nil
	}
}

// confirm answers a change of subscription with the number that remain.
func (c *Call) confirm(kind pubsub.Kind, name *string) {
	c.Reply.Push(3)
	c.Reply.BulkString(c.cmd.name)
	if name == nil {
		c.Reply.Null()
	} else {
		c.Reply.BulkString(*name)
	}
	if s := &c.session.subscriber; kind == pubsub.Shard {
		c.Reply.Int(s.Count(pubsub.Shard))
	} else {
		c.Reply.Int(s.Count(pubsub.Channel) + s.Count(pubsub.Pattern))
	}
}

// heldMessage was published by a transaction or script, and waits for its
// effects to have a frame.
type heldMessage struct {
	kind             pubsub.Kind
	channel, payload []byte
}

func publish(kind pubsub.Kind) func(*Call) error {
	return func(c *Call) error {
		hub, channel, payload := &c.engine.channels, c.Arg(1), c.Arg(2)
		if !c.nested {
			c.Publish() // gives a frame to the writes pipelined before it
			c.Reply.Int(hub.Publish(kind, channel, payload, c.Frame))
			return nil
		}
		reach := hub.Reach(kind, channel)
		if reach > 0 {
			c.exec.held = append(c.exec.held, heldMessage{kind, bytes.Clone(channel), bytes.Clone(payload)})
		}
		c.Reply.Int(reach)
		return nil
	}
}

// sendHeld runs once the effects are in the journal and before the shards are
// released, so messages leave in the order of the transactions that sent them.
func (x *executor) sendHeld() {
	for _, m := range x.held {
		x.engine.channels.Publish(m.kind, m.channel, m.payload, x.tx.Frame)
	}
	x.held = nil
}

func listChannels(kind pubsub.Kind) func(*Call) error {
	return func(c *Call) error {
		if len(c.args) > 3 {
			return wrongSubcommandArity(c)
		}
		names := c.engine.channels.Names(kind)
		if len(c.args) == 3 {
			names = slices.DeleteFunc(names, func(name string) bool { return !glob.Match(c.Arg(2), []byte(name)) })
		}
		c.Reply.Strings(names)
		return nil
	}
}

func countListeners(kind pubsub.Kind) func(*Call) error {
	return func(c *Call) error {
		c.Reply.Array(2 * (len(c.args) - 2))
		for _, name := range c.args[2:] {
			c.Reply.Bulk(name)
			c.Reply.Int(c.engine.channels.Subscribers(kind, name))
		}
		return nil
	}
}

func countPatterns(c *Call) error {
	c.Reply.Int(c.engine.channels.Count(pubsub.Pattern))
	return nil
}
