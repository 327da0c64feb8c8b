package migrate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/redis/go-redis/v9"
)

// attempts is how often a key that keeps changing is tried.
const attempts = 3

// A change is an action on its way to the destination.
type change struct {
	pair
	action  action
	staging string // holds the value of a write
	failure *Note  // why it did not take effect
}

// transfer brings a batch of keys to the destination, as far as decide allows.
func (m *migration) transfer(ctx context.Context, keys []string) error {
	failed, err := m.attempt(ctx, keys)
	if err != nil {
		return err
	}
	// One busy key aborts the transaction of its whole batch, so each is now tried alone.
	for _, c := range failed {
		again := []*change{c}
		for try := 1; try < attempts && len(again) > 0; try++ {
			if again, err = m.attempt(ctx, []string{c.key}); err != nil {
				return err
			}
		}
		for _, c := range again {
			m.note(c.failure.Kind, c.key, c.failure.Reason)
		}
	}
	return nil
}

// attempt returns the changes that are worth trying again.
func (m *migration) attempt(ctx context.Context, keys []string) (failed []*change, err error) {
	pairs, err := m.compare(ctx, keys)
	if err != nil {
		return nil, err
	}
	var changes []*change
	for _, p := range pairs {
		act, reason := m.decide(p)
		switch {
		case p.source.exists() && kindOf(p.source.kind) == nil:
			m.note(Skipped, p.key, "the type "+p.source.kind+" is unsupported")
		case act == refuse:
			m.note(Conflict, p.key, reason)
		case act != leave:
			changes = append(changes, &change{pair: p, action: act})
		case p.source.exists():
			m.summary.Present++
		}
		if act != write {
			m.advance(p.source.count)
		}
	}
	if len(changes) == 0 {
		return nil, nil
	}
	for _, step := range []func(context.Context, []*change) error{m.stage, m.confirm, m.commit} {
		if err := step(ctx, changes); err != nil {
			return nil, err
		}
	}
	failed = slices.DeleteFunc(changes, func(c *change) bool { return c.failure == nil })
	if _, staged := writes(failed); len(staged) > 0 {
		err = m.destination.blame(m.destination.Unlink(ctx, staged...).Err())
	}
	return failed, err
}

// writes picks the changes that carry a value, and their staging keys.
func writes(changes []*change) (picked []*change, staged []string) {
	for _, c := range changes {
		if c.action == write {
			picked, staged = append(picked, c), append(staged, c.staging)
		}
	}
	return picked, staged
}

func keysOf(changes []*change) []string {
	keys := make([]string, len(changes))
	for i, c := range changes {
		keys[i] = c.key
	}
	return keys
}

// stage builds each value under a name that no worker reads.
func (m *migration) stage(ctx context.Context, changes []*change) error {
	changes, _ = writes(changes)
	for _, c := range changes {
		m.staged++
		c.staging = m.staging + strconv.Itoa(m.staged)
	}
	readings, err := m.source.read(ctx, keysOf(changes), func(readings []reading, pages map[int][]element) error {
		p := m.destination.Pipeline()
		for i, elements := range pages {
			readings[i].how.write(ctx, p, changes[i].staging, elements)
			m.advance(int64(len(elements)))
		}
		_, err := p.Exec(ctx)
		return m.destination.blame(err)
	})
	if err != nil {
		return err
	}
	for i, c := range changes {
		// Pages read while a list shifts can repeat a job or miss one. Two readings that agree were not torn.
		r := readings[i]
		if !r.atomic() && !r.sameValue(c.source) {
			c.failure = &Note{Kind: Changed, Reason: "not copied, because it kept changing while it was read"}
			continue
		}
		c.source = r.state
		if r.kind == "stream" {
			if err := m.finishStream(ctx, c); err != nil {
				return err
			}
		}
	}
	return nil
}

// confirm reads back what was staged, and checks that the grounds for each change still hold.
// From here to commit, WATCH keeps them so, against workers and against another import.
func (m *migration) confirm(ctx context.Context, changes []*change) error {
	keys := keysOf(changes)
	written, staged := writes(changes)
	watch := []any{"watch", ledgerKey}
	for _, key := range slices.Concat(keys, staged) {
		watch = append(watch, key)
	}
	if err := m.destination.Do(ctx, watch...).Err(); err != nil {
		return m.destination.blame(err)
	}
	readings, err := m.destination.read(ctx, slices.Concat(keys, staged), nil)
	if err != nil {
		return err
	}
	records, err := m.destination.records(ctx, keys)
	if err != nil {
		return err
	}
	for i, c := range written {
		if c.failure == nil && !readings[len(keys)+i].sameValue(c.source) {
			c.failure = &Note{Kind: Skipped, Reason: "not copied, because the copy read back differently"}
		}
	}
	for i, c := range changes {
		if !readings[i].same(c.destination) || records[i] != c.record {
			c.failure = busy()
		}
	}
	return nil
}

func busy() *Note {
	return &Note{Kind: Conflict, Reason: "left alone, because another client kept writing at the destination"}
}

// commit makes the changes, and their entries in the ledger, in one transaction.
func (m *migration) commit(ctx context.Context, changes []*change) error {
	changes = slices.DeleteFunc(slices.Clone(changes), func(c *change) bool { return c.failure != nil })
	if len(changes) == 0 {
		return m.destination.blame(m.destination.Do(ctx, "unwatch").Err())
	}
	tx, after := m.destination.TxPipeline(), m.summary
	for _, c := range changes {
		switch c.action {
		case remove:
			tx.Unlink(ctx, c.key)
			tx.HDel(ctx, ledgerKey, c.key)
			after.Removed++
			continue
		case write:
			tx.Rename(ctx, c.staging, c.key)
			if c.source.expiry != 0 {
				tx.Do(ctx, "pexpireat", c.key, c.source.expiry)
			}
			after.Copied++
			after.Elements += c.source.count
		default:
			after.Present++
		}
		tx.HSet(ctx, ledgerKey, c.key, record{c.source, m.source.place()}.String())
	}
	switch _, err := tx.Exec(ctx); {
	case errors.Is(err, redis.TxFailedErr):
		for _, c := range changes {
			c.failure = busy()
		}
	case err != nil:
		return m.destination.blame(err)
	default:
		m.summary = after
	}
	return nil
}

// finishStream carries over the last id that a stream gave out, which may be that of a deleted entry,
// by adding such an entry and deleting it. That also creates a stream that is empty.
func (m *migration) finishStream(ctx context.Context, c *change) error {
	last := "0-1"
	info, err := m.source.XInfoStream(ctx, c.key).Result()
	switch {
	case err != nil && !refused(err):
		return m.source.blame(err)
	case err == nil && info.LastGeneratedID != "0-0":
		last = info.LastGeneratedID
		if last == info.LastEntry.ID {
			return nil
		}
	case c.source.count > 0:
		return nil
	}
	if err := m.destination.Do(ctx, "xadd", c.staging, last, "", "").Err(); err != nil {
		c.failure = &Note{Kind: Skipped, Reason: fmt.Sprintf("not copied, because its last id was refused: %v", err)}
		return nil
	}
	return m.destination.blame(m.destination.XDel(ctx, c.staging, last).Err())
}

// discard deletes the staging keys that begin with prefix.
func (s *server) discard(ctx context.Context, prefix string) error {
	return s.scan(ctx, prefix+"*", func(keys []string) error { return s.blame(s.Unlink(ctx, keys...).Err()) })
}
