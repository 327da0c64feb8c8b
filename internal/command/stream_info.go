package command

import (
	"quern/internal/keyspace"
	"quern/internal/stream"
)

func streamInfoCommands() []command {
	return []command{{
		name: "xinfo", arity: -2, summary: "Describe a stream.",
		subs: []command{
			{
				name: "stream", arity: -3, flags: readonly, keys: subcommandKey, run: xinfoStream,
				syntax: "key [FULL [COUNT count]]", summary: "Report a stream's length, its notable IDs, and its first and last entries.",
			},
			{
				name: "groups", arity: 3, flags: readonly, keys: subcommandKey, run: xinfoGroups,
				syntax: "key", summary: "List a stream's consumer groups, of which there are never any.",
			},
		},
	}}
}

func xinfoGroups(c *Call) error {
	if _, err := c.existingStream(c.Arg(2)); err != nil {
		return err
	}
	c.Reply.Array(0)
	return nil
}

func xinfoStream(c *Call) error {
	s, err := c.existingStream(c.Arg(2))
	count, options := 10, c.args[3:]
	switch {
	case err != nil:
		return err
	case len(options) == 0:
		c.describeStream(s, 3)
		c.Reply.IntField("groups", 0)
		c.replyEdge("first-entry", s, ascending)
		c.replyEdge("last-entry", s, descending)
		return nil
	case len(options) == 3 && is(options[0], "full") && is(options[1], "count"):
		n, err := c.Int(5)
		if err != nil {
			return err
		}
		if n >= 0 {
			count = n
		}
	case len(options) > 1 || !is(options[0], "full"):
		return wrongSubcommandArity(c)
	}
	c.describeStream(s, 2)
	c.Reply.BulkString("entries")
	if err := c.replyEntries(s, stream.ID{}, stream.MaxID(), ascending, count); err != nil {
		return err
	}
	c.Reply.BulkString("groups")
	c.Reply.Array(0)
	return nil
}

// describeStream begins a map, to which the caller adds some more pairs.
func (c *Call) describeStream(s keyspace.Stream, more int) {
	id := func(name string, id stream.ID) {
		c.Reply.BulkString(name)
		c.replyID(id)
	}
	first, _ := streamEdge(s, ascending)
	c.Reply.Map(7 + more)
	c.Reply.IntField("length", s.Len())
	c.Reply.IntField("radix-tree-keys", s.Blocks()) // there is no tree, but clients require these fields
	c.Reply.IntField("radix-tree-nodes", s.Blocks())
	id("last-generated-id", s.Marks().Last)
	id("max-deleted-entry-id", s.Marks().MaxDeleted)
	c.Reply.IntField("entries-added", int(s.Marks().Added))
	id("recorded-first-entry-id", first.ID)
}

func streamEdge(s keyspace.Stream, dir direction) (stream.Entry, bool) {
	for e := range s.Range(stream.ID{}, stream.MaxID(), dir == descending) {
		return e, true
	}
	return stream.Entry{}, false
}

func (c *Call) replyEdge(name string, s keyspace.Stream, dir direction) {
	c.Reply.BulkString(name)
	if e, ok := streamEdge(s, dir); ok {
		c.replyEntry(e)
	} else {
		c.Reply.Null()
	}
}
