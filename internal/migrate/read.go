package migrate

import (
	"context"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	batchKeys  = 256     // keys that share a round trip
	roundBytes = 4 << 20 // what the pages of one round trip should add up to
	maxPage    = 4096    // elements
	smallValue = 64 << 10
	smallPage  = 512 // the first page of a value that the server says is small
)

// A reading is one pass over one key.
type reading struct {
	state
	key   string
	how   *kind
	from  position
	size  int64 // elements to ask for next
	pages int
	bytes int64
	done  bool
}

// atomic reports whether one command returned the whole value, so that no write can have torn it.
// An empty reply does not count: it is also what a key gives that has just been deleted.
func (r *reading) atomic() bool { return r.pages == 1 && r.bytes > 0 }

// inspect learns the type and the expiry of each key.
func (s *server) inspect(ctx context.Context, keys []string) ([]reading, error) {
	type replies struct {
		kind          *redis.StatusCmd
		expiry, bytes *redis.Cmd
	}
	expiry, base := "pexpiretime", int64(0)
	if !s.hasExpireTime {
		expiry, base = "pttl", time.Now().UnixMilli()
	}
	p, asked := s.Pipeline(), make([]replies, len(keys))
	for i, key := range keys {
		asked[i] = replies{p.Type(ctx, key), p.Do(ctx, expiry, key), p.Do(ctx, "memory", "usage", key)}
	}
	if err := s.exchange(ctx, p); err != nil {
		return nil, err
	}
	readings := make([]reading, len(keys))
	for i, a := range asked {
		name, err := a.kind.Result()
		var when int64
		if err == nil {
			when, err = a.expiry.Int64()
		}
		if err != nil {
			return nil, s.blame(fmt.Errorf("key %q: %w", keys[i], err))
		}
		r := reading{key: keys[i], how: kindOf(name), size: 2}
		r.done = r.how == nil
		if name != "none" {
			r.kind = name
			if when >= 0 {
				r.expiry = base + when
			}
		}
		if bytes, err := a.bytes.Int64(); err == nil && bytes <= smallValue {
			r.size = smallPage
		}
		readings[i] = r
	}
	return readings, nil
}

// A sink receives the next elements of each key, by its index, after every round trip.
type sink func(readings []reading, pages map[int][]element) error

// read goes through the values of keys side by side, a page of each per round trip. out may be nil.
func (s *server) read(ctx context.Context, keys []string, out sink) ([]reading, error) {
	readings, err := s.inspect(ctx, keys)
	for err == nil {
		p, parsers := s.Pipeline(), map[int]func() (page, error){}
		for i, r := range readings {
			if !r.done {
				parsers[i] = r.how.fetch(ctx, p, r.key, r.from, r.size)
			}
		}
		if len(parsers) == 0 {
			return readings, nil
		}
		if err := s.exchange(ctx, p); err != nil {
			return nil, err
		}
		pages := map[int][]element{}
		for i, parse := range parsers {
			pg, err := parse()
			if redis.HasErrorPrefix(err, "WRONGTYPE") {
				// The key was replaced since inspect. No other reading will agree with this one.
				readings[i].state, readings[i].bytes, readings[i].done = state{}, 0, true
				continue
			}
			if err != nil {
				return nil, s.blame(fmt.Errorf("key %q: %w", keys[i], err))
			}
			readings[i].advance(pg, roundBytes/int64(len(parsers)))
			pages[i] = pg.elements
		}
		if out != nil {
			err = out(readings, pages)
		}
	}
	return nil, err
}

// advance takes in a page, and sizes the next to about budget bytes.
func (r *reading) advance(pg page, budget int64) {
	var bytes int64
	for _, e := range pg.elements {
		bytes += r.add(e, r.how.unordered)
	}
	r.bytes += bytes
	r.pages++
	r.from, r.done = pg.next, pg.last
	each := bytes/int64(max(len(pg.elements), 1)) + 1
	r.size = max(min(budget/each, 8*r.size, maxPage), 1)
	if r.done && r.count == 0 && r.kind != "stream" {
		r.state = state{} // deleted since inspect: only a stream can be empty
	}
}
