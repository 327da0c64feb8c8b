package admin

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	scanCount  = 1000
	scanTime   = requestTimeout / 3 // so that a busy server gives part of a count, and not a timeout
	maxScans   = 2000               // calls of QLIST in one census
	maxCounted = 100_000
	maxNames   = 16 << 20 // bytes, of the queues counted
	infoBatch  = 256

	// A list that is emptied stops existing, and a healthy queue is empty most of the time.
	// To keep it from flickering, a census asks again after those that it saw lately.
	rememberFor   = 15 * time.Minute
	maxRemembered = 2000
)

// A census finds the queues of every database. It is safe for concurrent use.
type census struct {
	mu   sync.Mutex
	seen map[place]time.Time
}

// A count is what one census found.
type count struct {
	queues   []queue // the fullest first
	complete bool    // no limit cut it short

	scans, nameBytes int
	began            time.Time
}

// take counts the queues whose names match a glob, without the lists that hold their dead letters.
func (cs *census) take(c *conn, match string) (*count, error) {
	databases, err := c.setting("databases")
	if err != nil {
		return nil, err
	}
	known := map[int][]key{}
	if match == "*" {
		known = cs.recall()
	}
	n := &count{complete: true, began: time.Now()}
	for db := range int(databases.int()) {
		if err := n.database(c, db, match, known[db]); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(n.queues, func(a, b queue) int {
		return cmp.Or(cmp.Compare(b.jobs(), a.jobs()), cmp.Compare(a.DB, b.DB), cmp.Compare(a.Key, b.Key))
	})
	if match == "*" {
		cs.remember(n.queues)
	}
	return n, nil
}

func (cs *census) recall() map[int][]key {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	maps.DeleteFunc(cs.seen, func(_ place, at time.Time) bool { return time.Since(at) > rememberFor })
	known := map[int][]key{}
	for p := range cs.seen {
		known[p.DB] = append(known[p.DB], p.Key)
	}
	return known
}

func (cs *census) remember(queues []queue) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if cs.seen == nil {
		cs.seen = map[place]time.Time{}
	}
	now := time.Now()
	for _, q := range queues {
		_, known := cs.seen[q.place]
		if q.jobs()+q.Waiters > 0 && len(q.Key) <= labelBytes && (known || len(cs.seen) < maxRemembered) {
			cs.seen[q.place] = now
		}
	}
}

func (n *count) database(c *conn, db int, match string, known []key) error {
	if _, err := c.do("SELECT", strconv.Itoa(db)); err != nil {
		return err
	}
	names, err := n.list(c, match)
	if err != nil || len(names)+len(known) == 0 {
		return err
	}
	policies, err := listPolicies(c)
	if err != nil {
		return err
	}
	names = append(names, known...)
	slices.Sort(names)
	var queues []queue
	holdsDead := map[key]bool{}
	for batch := range slices.Chunk(slices.Compact(names), infoBatch) {
		commands := make([][]string, len(batch))
		for i, name := range batch {
			commands[i] = []string{"QINFO", string(name)}
		}
		replies, err := c.pipeline(commands...)
		if err != nil {
			return err
		}
		for i, r := range replies {
			if refusedWith(r.err, "WRONGTYPE") {
				continue // the name has gone to another type
			}
			if r.err != nil {
				return r.err
			}
			q := parseQueue(place{db, batch[i]}, r, policies)
			queues = append(queues, q)
			if q.Dead > 0 && q.DeadLetter != q.Key {
				holdsDead[q.DeadLetter] = true
			}
		}
	}
	n.queues = append(n.queues, slices.DeleteFunc(queues, func(q queue) bool { return holdsDead[q.Key] })...)
	return nil
}

func (n *count) list(c *conn, match string) (names []key, err error) {
	for cursor := "0"; ; n.scans++ {
		if n.scans >= maxScans || len(n.queues)+len(names) >= maxCounted || n.nameBytes >= maxNames || time.Since(n.began) > scanTime {
			n.complete = false
			return names, nil
		}
		r, err := c.do("QLIST", cursor, "MATCH", match, "COUNT", strconv.Itoa(scanCount), "SOURCES")
		if err != nil {
			return nil, err
		}
		for _, name := range r.items[1].items {
			if name.cut() {
				n.complete = false
				continue
			}
			n.nameBytes += name.size
			names = append(names, key(name.text))
			// A queue whose jobs have all died is no list, and yet the one most worth showing.
			if owner, ok := strings.CutSuffix(name.text, ":dead"); ok {
				names = append(names, key(owner))
			}
		}
		if cursor = r.items[0].text; cursor == "0" {
			return names, nil
		}
	}
}
