package migrate

import (
	"context"
	"slices"
	"strings"

	"github.com/redis/go-redis/v9"
)

// scan calls visit with batches of the keys that match a pattern, the import's own included.
func (s *server) scan(ctx context.Context, match string, visit func(keys []string) error) error {
	return s.walk(func(cursor uint64) *redis.ScanCmd { return s.Scan(ctx, cursor, match, batchKeys) }, 1, visit)
}

// walk follows a cursor to its end. The name of a key is the first of every width items.
func (s *server) walk(next func(cursor uint64) *redis.ScanCmd, width int, visit func(keys []string) error) error {
	for cursor, more := uint64(0), true; more; more = cursor != 0 {
		items, after, err := next(cursor).Result()
		if err != nil {
			return s.blame(err)
		}
		var keys []string
		for _, item := range group(items, width) {
			keys = append(keys, item[0])
		}
		slices.Sort(keys)
		for batch := range slices.Chunk(slices.Compact(keys), batchKeys) {
			if err := visit(batch); err != nil {
				return err
			}
		}
		cursor = after
	}
	return nil
}

// scanData is scan without the import's own keys.
func (s *server) scanData(ctx context.Context, match string, visit func(keys []string) error) error {
	return s.scan(ctx, match, func(keys []string) error {
		keys = slices.DeleteFunc(keys, func(key string) bool {
			return key == ledgerKey || strings.HasPrefix(key, stagingPrefix)
		})
		if len(keys) == 0 {
			return nil
		}
		return visit(keys)
	})
}

// measure estimates how many elements the matching keys hold.
func (s *server) measure(ctx context.Context, match string) (elements int64, err error) {
	err = s.scanData(ctx, match, func(keys []string) error {
		readings, err := s.inspect(ctx, keys)
		if err != nil {
			return err
		}
		p := s.Pipeline()
		var lengths []*redis.Cmd
		for _, r := range readings {
			if r.how != nil && r.how.length != "" {
				lengths = append(lengths, p.Do(ctx, r.how.length, r.key))
			} else {
				elements++
			}
		}
		err = s.exchange(ctx, p)
		for _, length := range lengths {
			n, _ := length.Int64() // a key that has changed type only makes the estimate low
			elements += n
		}
		return err
	})
	return elements, err
}
