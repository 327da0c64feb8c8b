package migrate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/redis/go-redis/v9"
)

// An element is one item of a value, as the arguments that add it: a job, a field and its value,
// a score and its member, an id and its fields, or a piece of a string.
type element []string

// A page is some consecutive elements of a value.
type page struct {
	elements []element
	next     position
	last     bool
}

// A position is an index, an offset or a cursor; in a stream, the two halves of an id.
type position struct{ at, seq uint64 }

// A fetch adds the request for about n elements to a pipeline, and returns what parses the reply.
type fetch func(ctx context.Context, p redis.Pipeliner, key string, from position, n int64) func() (page, error)

// A kind is how one type of value is read and written.
type kind struct {
	length    string // the command that counts its elements, if it has more than one
	add       string // the command that adds elements
	single    bool   // add takes one element at a time
	unordered bool
	fetch     fetch
}

// kindOf takes a reply to TYPE. It returns nil for no key, and for a module's type.
func kindOf(name string) *kind {
	switch name {
	case "string":
		return &kind{add: "append", single: true, fetch: fetchString}
	case "list":
		return &kind{length: "llen", add: "rpush", fetch: fetchList}
	case "hash":
		return &kind{length: "hlen", add: "hset", unordered: true, fetch: fetchByScan(redis.Pipeliner.HScan, 2)}
	case "set":
		return &kind{length: "scard", add: "sadd", unordered: true, fetch: fetchByScan(redis.Pipeliner.SScan, 1)}
	case "zset":
		return &kind{length: "zcard", add: "zadd", fetch: fetchSorted}
	case "stream":
		return &kind{length: "xlen", add: "xadd", single: true, fetch: fetchStream}
	}
	return nil
}

// write adds the commands that append elements to key.
func (k *kind) write(ctx context.Context, p redis.Pipeliner, key string, elements []element) {
	args := []any{k.add, key}
	for i, e := range elements {
		for _, arg := range e {
			args = append(args, arg)
		}
		if k.single || i == len(elements)-1 {
			p.Do(ctx, args...)
			args = []any{k.add, key}
		}
	}
}

// stringPiece is fixed so that equal strings are cut alike, and so have equal digests.
const stringPiece = 256 << 10

func fetchString(ctx context.Context, p redis.Pipeliner, key string, from position, _ int64) func() (page, error) {
	cmd := p.GetRange(ctx, key, int64(from.at), int64(from.at)+stringPiece-1)
	return func() (page, error) {
		piece := cmd.Val()
		return page{[]element{{piece}}, position{at: from.at + stringPiece}, len(piece) < stringPiece}, cmd.Err()
	}
}

func fetchList(ctx context.Context, p redis.Pipeliner, key string, from position, n int64) func() (page, error) {
	cmd := p.LRange(ctx, key, int64(from.at), int64(from.at)+n-1)
	return func() (page, error) { return indexed(group(cmd.Val(), 1), from, n), cmd.Err() }
}

func fetchSorted(ctx context.Context, p redis.Pipeliner, key string, from position, n int64) func() (page, error) {
	cmd := p.ZRangeWithScores(ctx, key, int64(from.at), int64(from.at)+n-1)
	return func() (page, error) {
		elements := make([]element, len(cmd.Val()))
		for i, z := range cmd.Val() {
			if z.Score == 0 {
				z.Score = 0 // whether -0 keeps its sign depends on the server's encoding
			}
			member, _ := z.Member.(string)
			elements[i] = element{strconv.FormatFloat(z.Score, 'g', -1, 64), member}
		}
		return indexed(elements, from, n), cmd.Err()
	}
}

type scanCommand func(p redis.Pipeliner, ctx context.Context, key string, cursor uint64, match string, n int64) *redis.ScanCmd

func fetchByScan(scan scanCommand, width int) fetch {
	return func(ctx context.Context, p redis.Pipeliner, key string, from position, n int64) func() (page, error) {
		cmd := scan(p, ctx, key, from.at, "", n)
		return func() (page, error) {
			items, cursor, err := cmd.Result()
			return page{group(items, width), position{at: cursor}, cursor == 0}, err
		}
	}
}

// fetchStream parses the reply itself: the client's own form is a map, which loses the order of fields.
func fetchStream(ctx context.Context, p redis.Pipeliner, key string, from position, n int64) func() (page, error) {
	cmd := p.Do(ctx, "xrange", key, fmt.Sprintf("%d-%d", from.at, from.seq), "+", "count", n)
	return func() (page, error) {
		entries, err := cmd.Slice()
		if err != nil || len(entries) == 0 {
			return page{last: true}, err
		}
		pg := page{last: int64(len(entries)) < n}
		for _, entry := range entries {
			e := flatten(nil, entry)
			if len(e) < 3 {
				return page{}, errors.New("malformed reply to XRANGE")
			}
			pg.elements = append(pg.elements, e)
		}
		if _, err := fmt.Sscanf(pg.elements[len(entries)-1][0], "%d-%d", &pg.next.at, &pg.next.seq); err != nil {
			return page{}, fmt.Errorf("malformed stream id: %w", err)
		}
		if pg.next.seq++; pg.next.seq == 0 {
			pg.last = pg.last || pg.next.at == math.MaxUint64
			pg.next.at++
		}
		return pg, nil
	}
}

func flatten(into element, reply any) element {
	switch r := reply.(type) {
	case string:
		into = append(into, r)
	case []any:
		for _, item := range r {
			into = flatten(into, item)
		}
	}
	return into
}

func indexed(elements []element, from position, asked int64) page {
	return page{elements, position{at: from.at + uint64(len(elements))}, int64(len(elements)) < asked}
}

func group(items []string, width int) []element {
	elements := make([]element, len(items)/width)
	for i := range elements {
		elements[i] = items[i*width : (i+1)*width]
	}
	return elements
}
