package migrate

import (
	"context"
	"fmt"
	"strings"

	"github.com/redis/go-redis/v9"
)

// verify reads keys at the source once more, and names those that are not as the ledger has them.
// A job that moved between two keys while they were copied shows up here.
func (m *migration) verify(ctx context.Context, keys []string) error {
	readings, err := m.source.read(ctx, keys, func(_ []reading, pages map[int][]element) error {
		for _, elements := range pages {
			m.advance(int64(len(elements)))
		}
		return nil
	})
	if err != nil {
		return err
	}
	records, err := m.destination.records(ctx, keys)
	if err != nil {
		return err
	}
	for i, r := range readings {
		switch {
		case !r.exists():
		case !records[i].exists():
			m.note(Changed, r.key, "created at the source during the import; run it again")
		case !records[i].same(r.state):
			m.note(Changed, r.key, "changed at the source after it was copied; run again with --update")
		case r.kind == "stream":
			// A server that refuses the question has no groups.
			if groups := m.source.XInfoGroups(ctx, r.key).Val(); len(groups) > 0 {
				m.note(Skipped, r.key, fmt.Sprintf("its entries were copied, but not its consumer groups (%d)", len(groups)))
			}
		}
	}
	return nil
}

// sweep finds the keys that holder's ledger says came from peer, and that the source no longer has.
// Their jobs have been done, and the destination would have them done again.
func (m *migration) sweep(ctx context.Context, holder, peer *server) error {
	next := func(cursor uint64) *redis.ScanCmd { return holder.HScan(ctx, ledgerKey, cursor, m.Match, batchKeys) }
	return holder.walk(next, 2, func(keys []string) error {
		records, err := holder.records(ctx, keys)
		if err != nil {
			return err
		}
		readings, err := m.source.inspect(ctx, keys)
		if err != nil {
			return err
		}
		var gone []string
		for i, r := range readings {
			if !r.exists() && records[i].from == peer.place() {
				gone = append(gone, r.key)
			}
		}
		if len(gone) == 0 {
			return nil
		}
		return m.transfer(ctx, gone)
	})
}

// nameUncopied reports what the source holds besides the values of its keys.
func (m *migration) nameUncopied(ctx context.Context) error {
	stats := m.source.info[fmt.Sprint("db", m.source.db)]
	if _, n, ok := strings.Cut(stats, "subexpiry="); ok && !strings.HasPrefix(n, "0") {
		m.noteDatabase(Skipped, "some hash fields have their own expiry, which their copies lack")
	}
	if m.source.info["quern_version"] == "" {
		return nil
	}
	policies, err := m.source.Do(ctx, "qpolicy", "list").Slice()
	if err != nil {
		return m.source.blame(err)
	}
	if len(policies) > 0 {
		m.noteDatabase(Notice, fmt.Sprintf("its queue policies (%d) are not copied", len(policies)))
	}
	next := func(cursor uint64) *redis.ScanCmd {
		cmd := redis.NewScanCmd(ctx, nil, "qlist", cursor, "match", m.Match, "count", batchKeys)
		_ = m.source.Process(ctx, cmd) // cmd keeps the error
		return cmd
	}
	return m.source.walk(next, 1, func(queues []string) error { return m.nameQueueState(ctx, queues) })
}

func (m *migration) nameQueueState(ctx context.Context, queues []string) error {
	p, infos := m.source.Pipeline(), make([]*redis.MapStringInterfaceCmd, len(queues))
	for i, queue := range queues {
		infos[i] = redis.NewMapStringInterfaceCmd(ctx, "qinfo", queue)
		_ = p.Process(ctx, infos[i]) // only queues it
	}
	if err := m.source.exchange(ctx, p); err != nil {
		return err
	}
	for i, queue := range queues {
		info := infos[i].Val()
		if n, _ := info["delayed"].(int64); n > 0 {
			m.emit(Note{Skipped, m.source.db, &queue, fmt.Sprintf("its delayed jobs (%d) are not copied", n)})
		}
		if n, _ := info["inflight"].(int64); n > 0 {
			m.emit(Note{Skipped, m.source.db, &queue, fmt.Sprintf("its jobs in flight (%d) stay in their processing lists, with no lease to return them", n)})
		}
		if n, _ := info["paused"].(int64); n > 0 {
			m.emit(Note{Notice, m.source.db, &queue, "its copy is not paused"})
		}
	}
	return nil
}
