package command

import (
	"math"

	"quern/internal/glob"
	"quern/internal/keyspace"
)

func databaseCommands() []command {
	const reads, writes = readonly | everyShard, write | everyShard
	return []command{
		{name: "dbsize", arity: 1, flags: reads, run: dbsize, summary: "Count the keys of the database."},
		{name: "keys", arity: 2, flags: reads | slow, run: matchingKeys, syntax: "pattern", summary: "List every key that matches a glob."},
		{
			name: "scan", arity: -2, flags: reads, run: scan,
			syntax: "cursor [MATCH pattern] [COUNT count] [TYPE type]", summary: "List the keys, a few at a time.",
		},
		{name: "randomkey", arity: 1, flags: reads, run: randomkey, summary: "Name a key chosen at random."},
		{name: "flushdb", arity: -1, flags: writes, run: flushdb, syntax: "[ASYNC|SYNC]", summary: "Delete everything in the database."},
		{name: "flushall", arity: -1, flags: writes, run: flushall, syntax: "[ASYNC|SYNC]", summary: "Delete everything in every database."},
		{name: "swapdb", arity: 3, flags: writes, run: swapdb, syntax: "index1 index2", summary: "Exchange the contents of two databases."},
	}
}

const errDBRange replyError = "ERR DB index is out of range"

// database parses argument i as the number of a database.
func (c *Call) database(i int) (int, error) {
	db, err := c.intBetween(i, math.MinInt32, math.MaxInt32)
	if db < 0 || db >= c.Databases() {
		return 0, errDBRange
	}
	return db, err
}

func dbsize(c *Call) error {
	n, _ := c.Count(c.DB)
	c.Reply.Int(n)
	return nil
}

func matchingKeys(c *Call) error {
	start, n := len(c.Reply.Buf), 0
	c.Scan(0, math.MaxInt, func(k keyspace.Key) {
		if glob.Match(c.Arg(1), []byte(k.Name())) {
			c.Reply.BulkString(k.Name())
			n++
		}
	})
	c.Reply.ArrayAt(start, n)
	return nil
}

func scan(c *Call) error {
	cursor, err := c.Cursor(1)
	if err != nil {
		return err
	}
	o, err := c.scanOptions(2, true)
	if err != nil {
		return err
	}
	if err := c.offLoop(o.count); err != nil {
		return err
	}
	var names []string
	cursor = c.Scan(cursor, o.count, func(k keyspace.Key) {
		if o.matches([]byte(k.Name())) && (o.typ == nil || is(o.typ, k.Type().String())) {
			names = append(names, k.Name())
		}
	})
	c.replyScan(cursor, names)
	return nil
}

func randomkey(c *Call) error {
	if k := c.Random(); k.Exists() {
		c.Reply.BulkString(k.Name())
	} else {
		c.Reply.Null()
	}
	return nil
}

func flushdb(c *Call) error  { return flush(c, c.DB, c.DB+1) }
func flushall(c *Call) error { return flush(c, 0, c.Databases()) }

func flush(c *Call, from, to int) error {
	if !c.flushMode(1) {
		return errSyntax
	}
	for db := from; db < to; db++ {
		c.engine.queues.Flush(c.Tx, db)
	}
	c.Reply.OK()
	return nil
}

func swapdb(c *Call) error {
	var dbs [2]int
	for i, which := range []string{"first", "second"} {
		var err error
		if dbs[i], err = c.intBetween(i+1, math.MinInt32, math.MaxInt32); err != nil {
			return errorf("ERR invalid %s DB index", which)
		}
	}
	if min(dbs[0], dbs[1]) < 0 || max(dbs[0], dbs[1]) >= c.Databases() {
		return errDBRange
	}
	c.engine.queues.Swap(c.Tx, dbs[0], dbs[1])
	c.Reply.OK()
	return nil
}
