package command

import (
	"slices"
	"strings"

	"quern/internal/glob"
)

func introspectionCommands() []command {
	return []command{{name: "command", arity: -1, flags: okLoading, run: commandInfo, summary: "Describe every command.", subs: []command{
		{name: "count", arity: 2, flags: okLoading, run: commandCount, summary: "Count the commands."},
		{name: "info", arity: -2, flags: okLoading, run: commandInfo, syntax: "[name ...]", summary: "Give the arity, flags and key positions of commands."},
		{name: "docs", arity: -2, flags: okLoading, run: commandDocs, syntax: "[name ...]", summary: "Give the summaries and arguments of commands."},
		{name: "list", arity: -2, flags: okLoading, run: commandList, syntax: "[FILTERBY MODULE|ACLCAT|PATTERN value]", summary: "Name the commands."},
		{name: "getkeys", arity: -3, flags: okLoading, run: commandGetKeys, syntax: "command [arg ...]", summary: "Pick out the keys of a request."},
	}}}
}

// helpRow is the HELP subcommand that every command with subcommands gets.
func helpRow(parent *command) command {
	return command{name: "help", arity: 2, flags: okLoading, summary: "List the subcommands.", run: func(c *Call) error {
		c.Reply.Array(1 + 2*len(parent.subs))
		c.Reply.Status(strings.ToUpper(parent.name) + " <subcommand> [<arg> ...]. Subcommands are:")
		for _, sub := range parent.subs {
			c.Reply.Status(strings.TrimSpace(strings.ToUpper(sub.name[len(parent.name)+1:]) + " " + sub.syntax))
			c.Reply.Status("    " + sub.summary)
		}
		return nil
	}}
}

// titled returns the row with a name such as "get" or "client|list", or nil.
func (t *table) titled(name []byte) *command {
	parent, sub, nested := strings.Cut(string(name), "|")
	cmd := t.named([]byte(parent))
	if cmd != nil && nested {
		return cmd.sub([]byte(sub))
	}
	return cmd
}

// asked returns the rows that the arguments name, with nil for an unknown one, or else all.
func (c *Call) asked() []*command {
	if len(c.args) <= 2 {
		return slices.Clone(c.engine.table.top)
	}
	var rows []*command
	for _, name := range c.args[2:] {
		rows = append(rows, c.engine.table.titled(name))
	}
	return rows
}

func commandCount(c *Call) error {
	c.Reply.Int(len(c.engine.table.top))
	return nil
}

func commandInfo(c *Call) error {
	rows, start := c.asked(), len(c.Reply.Buf)
	c.Reply.Array(len(rows))
	for _, cmd := range rows {
		if err := c.replyRoom(start); err != nil {
			return err
		}
		if cmd == nil {
			c.Reply.Null()
		} else {
			c.replyCommand(cmd)
		}
	}
	return nil
}

func (c *Call) replyCommand(cmd *command) {
	r := &c.Reply
	r.Array(10)
	r.BulkString(cmd.name)
	r.Int(cmd.arity)
	r.Flags(cmd.flagNames()...)
	r.Int(cmd.keys.first)
	r.Int(cmd.keys.last)
	r.Int(cmd.keys.step)
	r.Flags(cmd.categories()...)
	r.Set(0) // tips and key specifications are for routing in a cluster
	r.Set(0)
	r.Array(len(cmd.subs))
	for i := range cmd.subs {
		c.replyCommand(&cmd.subs[i])
	}
}

// flagNames returns the flags that Redis has, under its names.
func (cmd *command) flagNames() (names []string) {
	for _, f := range []struct {
		flag flags
		name string
	}{
		{write, "write"}, {readonly, "readonly"}, {grows, "denyoom"}, {admin, "admin"}, {noScript, "noscript"}, {blocking, "blocking"},
		{okLoading, "loading"}, {okGuest, "no_auth"}, {noMulti, "no_multi"}, {okBusy, "allow_busy"},
	} {
		if cmd.is(f.flag) {
			names = append(names, f.name)
		}
	}
	if cmd.keys.count > 0 || cmd.keys.find != nil {
		names = append(names, "movablekeys")
	}
	return names
}

func (cmd *command) categories() (names []string) {
	for i, in := range [...]bool{cmd.is(write), cmd.is(readonly), cmd.is(admin), cmd.is(blocking)} {
		if in {
			names = append(names, [...]string{"@write", "@read", "@admin", "@blocking"}[i])
		}
	}
	if cmd.group == "server" {
		return names
	}
	return append(names, "@"+strings.NewReplacer("generic", "keyspace", "transactions", "transaction", "-", "").Replace(cmd.group))
}

func commandDocs(c *Call) error {
	rows := slices.DeleteFunc(c.asked(), func(cmd *command) bool { return cmd == nil })
	start := len(c.Reply.Buf)
	c.Reply.Map(len(rows))
	for _, cmd := range rows {
		if err := c.replyRoom(start); err != nil {
			return err
		}
		c.replyDocs(cmd)
	}
	return nil
}

func (c *Call) replyDocs(cmd *command) {
	r, arguments, fields := &c.Reply, parseSyntax(cmd.syntax), 2
	for _, present := range [...]bool{cmd.replacedBy != "", cmd.replacedBy != "", len(arguments) > 0, len(cmd.subs) > 0} {
		if present {
			fields++
		}
	}
	r.BulkString(cmd.name)
	r.Map(fields)
	r.TextField("summary", cmd.summary)
	r.TextField("group", cmd.group)
	if cmd.replacedBy != "" {
		r.BulkString("doc_flags")
		r.Flags("deprecated")
		r.TextField("replaced_by", cmd.replacedBy)
	}
	if len(arguments) > 0 {
		c.replyArguments(arguments)
	}
	if len(cmd.subs) > 0 {
		r.BulkString("subcommands")
		r.Map(len(cmd.subs))
		for i := range cmd.subs {
			c.replyDocs(&cmd.subs[i])
		}
	}
}

func commandList(c *Call) error {
	keep := func(*command) bool { return true }
	switch {
	case len(c.args) == 2:
	case len(c.args) != 5 || !is(c.Arg(2), "filterby"):
		return errSyntax
	case is(c.Arg(3), "module"):
		keep = func(*command) bool { return false }
	case is(c.Arg(3), "aclcat"):
		keep = func(cmd *command) bool {
			return slices.Contains(cmd.categories(), "@"+strings.ToLower(string(c.Arg(4))))
		}
	case is(c.Arg(3), "pattern"):
		keep = func(cmd *command) bool {
			return glob.Match([]byte(strings.ToLower(string(c.Arg(4)))), []byte(cmd.name))
		}
	default:
		return errSyntax
	}
	start, n := len(c.Reply.Buf), 0
	for _, cmd := range c.engine.table.all {
		if keep(cmd) {
			c.Reply.BulkString(cmd.name)
			n++
		}
	}
	c.Reply.ArrayAt(start, n)
	return nil
}

func commandGetKeys(c *Call) error {
	args := c.args[2:]
	cmd, err := c.engine.table.resolve(args)
	switch {
	case cmd == nil:
		return replyError("ERR Invalid command specified")
	case cmd.keys.first == 0 && cmd.keys.count == 0 && cmd.keys.find == nil:
		return replyError("ERR The command has no key arguments")
	case err != nil:
		return replyError("ERR Invalid number of arguments specified for command")
	}
	start, n := len(c.Reply.Buf), 0
	cmd.keys.each(args, func(i int) {
		c.Reply.Bulk(args[i])
		n++
	})
	if n == 0 && cmd.group != "scripting" {
		return replyError("ERR Invalid arguments specified for command")
	}
	c.Reply.ArrayAt(start, n)
	return nil
}
