package soak

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"quern/internal/client"
)

// useBriefLists makes lists with new names, which last long enough for a scrape to see them and end in various ways.
func (w *workload) useBriefLists() {
	c := w.connect()
	defer c.leave()
	for range 10 {
		a, b, d := w.name("brief"), w.name("brief"), w.name("brief")
		c.batch(
			[]string{"RPUSH", a, "x", strings.Repeat("y", rand.N(3000))}, []string{"COPY", a, b}, []string{"LMOVE", a, d, "LEFT", "LEFT"},
			[]string{"RENAME", b, a}, []string{pick("DEL", "UNLINK", "LPOP"), d}, []string{"PEXPIRE", a, "1000"},
		)
	}
}

const (
	// totalsKept is how long the server may keep the totals of an unused queue, with a minute to spare.
	totalsKept      = 21 * time.Minute
	firstBriefQueue = "tenant:first"
)

// useBriefQueue uses the queue commands on a new name. It is slow enough that the totals, which by design pile up
// for longer than the warm-up, fit in the heap's tolerance. That they go in the end is checked apart.
func (w *workload) useBriefQueue() {
	c := w.connect()
	defer c.leave()
	queue, working := w.name("tenant"), w.name("working")
	w.first.Do(func() { queue = firstBriefQueue })
	c.batch(
		[]string{"QPOLICY", "SET", queue, "LEASE", "1000000"}, []string{"QPUSH", queue, "LEFT", "job", "UNIQUE", "id", "0.5"},
		[]string{"QPUSH", queue, "LEFT", "later", "DELAY", "1000000"}, []string{"LMOVE", queue, working, "RIGHT", "LEFT"},
		[]string{"DEL", queue, working}, []string{"QPOLICY", "DEL", queue},
	)
}

// useOtherTypes makes keys that expire, and keeps changing some that last as long as the run.
func (w *workload) useOtherTypes() {
	c := w.connect()
	defer c.leave()
	c.do("SELECT", strconv.Itoa(rand.N(3)))
	for _, suffix := range []string{"lasting", w.name("brief")} {
		text, hash, set, zset, stream := "text:"+suffix, "hash:"+suffix, "set:"+suffix, "zset:"+suffix, "stream:"+suffix
		var commands [][]string
		for range 10 {
			member := w.name("member")
			commands = append(commands,
				[]string{"SET", member, member, "PX", strconv.Itoa(1 + rand.N(1000))}, []string{"INCR", text},
				[]string{"HSET", hash, member, "1", "last", member}, []string{"HDEL", hash, member}, []string{"SADD", set, member},
				[]string{"ZADD", zset, strconv.Itoa(rand.N(1000)), member}, []string{"XADD", stream, "MAXLEN", "300", "*", "member", member},
			)
		}
		commands = append(commands, []string{"ZREMRANGEBYRANK", zset, "0", "-301"}, []string{"SPOP", set, "10"}, []string{"SADD", set, "kept"})
		for _, key := range []string{text, hash, set, zset, stream} {
			commands = append(commands, []string{"PEXPIRE", key, "2000"})
		}
		c.batch(commands...)
	}
	c.batch([]string{"SCAN", "0"}, []string{"SLOWLOG", "GET"}, []string{"CLIENT", "LIST"})
}

// runNewScripts pads its scripts so that they fill the cache within the warm-up. One fails, with a new error code.
func (w *workload) runNewScripts() {
	c := w.connect()
	defer c.leave()
	padding := " --" + strings.Repeat("x", 8000)
	for range 3 {
		name := w.name("script")
		c.want(strconv.Quote(name), "EVAL", fmt.Sprintf("return coroutine.wrap(function() return %q end)()", name)+padding, "0")
	}
	c.send("EVAL", "return redis.error_reply(ARGV[1] .. ' on purpose')", "0", w.name("CODE"))
	if r := c.receive(); r.Kind != client.Error {
		w.must(fmt.Errorf("a script that fails gave %v", r))
	}
}

// subscribe hears one message on a new channel, and leaves with its subscriptions and with messages unread.
func (w *workload) subscribe() {
	c, publisher := w.connect(), w.connect()
	defer publisher.leave()
	defer c.leave()
	channel := w.name("channel")
	c.batch([]string{"SUBSCRIBE", channel}, []string{"PSUBSCRIBE", channel + ":*"}, []string{"SSUBSCRIBE", channel})
	publisher.want(":1", "PUBLISH", channel, "hello")
	if r := c.receive(); len(r.Elems) != 3 || r.Elems[2].Text != "hello" {
		w.must(fmt.Errorf("a subscriber heard %v", r))
	}
	c.send("SUBSCRIBE", "pushed")
	publisher.want(":1", "PUBLISH", channel+":large", strings.Repeat("x", 50_000))
	publisher.want(":1", "SPUBLISH", channel, "unread")
}

func (w *workload) monitor() {
	c := w.connect()
	defer c.leave()
	c.do("MONITOR")
	for range 20 {
		if !c.Readable(50 * ms) {
			return
		}
		c.receive()
	}
}

// failToLogIn gives a wrong password, and starts a TLS handshake that it does not finish.
func (w *workload) failToLogIn() {
	sock, err := w.site.dial(rand.N(transports))
	w.must(err)
	defer sock.Close()
	r, err := client.New(sock).Do("AUTH", "wrong")
	w.must(err)
	if !strings.HasPrefix(r.Text, "WRONGPASS") {
		w.must(fmt.Errorf("a wrong password got %v", r))
	}
	silent, err := client.Dial(w.site.tlsAddr)
	w.must(err)
	w.must(silent.Close())
}
