package command

import "bytes"

// subcommandKey is the one key of a subcommand, such as OBJECT ENCODING.
var subcommandKey = keySpec{first: 2, last: 2, step: 1}

func keyCommands() []command {
	return []command{
		{name: "del", arity: -2, flags: write, keys: allKeys, run: del, syntax: "key [key ...]", summary: "Delete keys."},
		{name: "unlink", arity: -2, flags: write, keys: allKeys, run: del, syntax: "key [key ...]", summary: "Delete keys, exactly as DEL does."},
		{name: "exists", arity: -2, flags: readonly, keys: allKeys, run: exists, syntax: "key [key ...]", summary: "Count how many of the keys exist."},
		{name: "touch", arity: -2, flags: readonly, keys: allKeys, run: exists, syntax: "key [key ...]", summary: "Mark keys as in use, and count those that exist."},
		{name: "type", arity: 2, flags: readonly, keys: oneKey, run: typeOf, syntax: "key", summary: "Name the type of a key's value."},
		{name: "rename", arity: 3, flags: write, keys: twoKeys, run: rename, syntax: "key newkey", summary: "Rename a key, replacing any key of the new name."},
		{name: "renamenx", arity: 3, flags: write, keys: twoKeys, run: renamenx, syntax: "key newkey", summary: "Rename a key, unless the new name is taken."},
		{name: "move", arity: 3, flags: write, keys: oneKey, run: moveKey, syntax: "key db", summary: "Move a key to another database, unless its name is taken there."},
		{
			name: "copy", arity: -3, flags: write | grows, keys: twoKeys, run: copyKey,
			syntax: "source destination [DB db] [REPLACE]", summary: "Copy a key's value and expiry to another key.",
		},
		{name: "object", arity: -2, summary: "Look inside a key.", subs: []command{
			{name: "encoding", arity: 3, flags: readonly, keys: subcommandKey, run: objectEncoding, syntax: "key", summary: "Name the representation of a key's value."},
			{name: "refcount", arity: 3, flags: readonly, keys: subcommandKey, run: objectRefcount, syntax: "key", summary: "Count the keys that share a value, which is always one."},
		}},
		{name: "memory", arity: -2, summary: "Report on memory.", subs: []command{
			{name: "usage", arity: -3, flags: readonly, keys: subcommandKey, run: memoryUsage, syntax: "key [SAMPLES count]", summary: "Give the bytes of memory that a key takes."},
		}},
	}
}

const errSameKey replyError = "ERR source and destination objects are the same"

func del(c *Call) error {
	n := 0
	for _, name := range c.args[1:] {
		if c.engine.queues.Delete(c.Tx, name) {
			n++
		}
	}
	c.Reply.Int(n)
	return nil
}

func exists(c *Call) error {
	n := 0
	for _, name := range c.args[1:] {
		if c.Lookup(name).Exists() {
			n++
		}
	}
	c.Reply.Int(n)
	return nil
}

func typeOf(c *Call) error {
	c.Reply.Status(c.Lookup(c.Arg(1)).Type().String())
	return nil
}

func rename(c *Call) error {
	k := c.Lookup(c.Arg(1))
	if !k.Exists() {
		return errNoSuchKey
	}
	if !bytes.Equal(c.Arg(1), c.Arg(2)) {
		k.Rename(c.DB, c.Arg(2))
	}
	c.Reply.OK()
	return nil
}

func renamenx(c *Call) error {
	k := c.Lookup(c.Arg(1))
	if !k.Exists() {
		return errNoSuchKey
	}
	free := !c.Lookup(c.Arg(2)).Exists()
	if free {
		k.Rename(c.DB, c.Arg(2))
	}
	c.Reply.Bit(free)
	return nil
}

func moveKey(c *Call) error {
	db, err := c.database(2)
	if err != nil {
		return err
	}
	if db == c.DB {
		return errSameKey
	}
	k := c.Lookup(c.Arg(1))
	moves := k.Exists() && !c.LookupIn(db, c.Arg(1)).Exists()
	if moves {
		k.Rename(db, c.Arg(1))
	}
	c.Reply.Bit(moves)
	return nil
}

func copyKey(c *Call) (err error) {
	db, replace := c.DB, false
	for i := 3; i < len(c.args); i++ {
		switch {
		case is(c.Arg(i), "replace"):
			replace = true
		case is(c.Arg(i), "db") && i+1 < len(c.args):
			i++
			if db, err = c.database(i); err != nil {
				return err
			}
		default:
			return errSyntax
		}
	}
	if db == c.DB && bytes.Equal(c.Arg(1), c.Arg(2)) {
		return errSameKey
	}
	k := c.Lookup(c.Arg(1))
	if !k.Exists() || !replace && c.LookupIn(db, c.Arg(2)).Exists() {
		c.Reply.Int(0)
		return nil
	}
	if err := c.offLoop(k.Memory() / 64); err != nil {
		return err
	}
	c.Reply.Int(1)
	return k.Copy(db, c.Arg(2))
}

func objectEncoding(c *Call) error {
	if k := c.Lookup(c.Arg(2)); k.Exists() {
		c.Reply.BulkString(k.Encoding())
	} else {
		c.Reply.Null()
	}
	return nil
}

func objectRefcount(c *Call) error {
	if c.Lookup(c.Arg(2)).Exists() {
		c.Reply.Int(1)
	} else {
		c.Reply.Null()
	}
	return nil
}

func memoryUsage(c *Call) error {
	for i := 3; i < len(c.args); i += 2 {
		if !is(c.Arg(i), "samples") || i+1 == len(c.args) {
			return errSyntax
		}
		if n, err := c.Int(i + 1); err != nil { // the count is exact, so there is nothing to sample
			return err
		} else if n < 0 {
			return errSyntax
		}
	}
	if k := c.Lookup(c.Arg(2)); k.Exists() {
		c.Reply.Int(k.Memory())
	} else {
		c.Reply.Null()
	}
	return nil
}
