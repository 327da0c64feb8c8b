package migrate

import (
	"context"
	"fmt"
	"strings"
)

const (
	ledgerKey     = "quern:import:ledger"
	stagingPrefix = "quern:import:staging:"
)

// A record is the ledger's entry for one key: what was handed over, and by which server and database.
// The zero record is a key that was never imported.
type record struct {
	state
	from string
}

func (r record) String() string {
	return fmt.Sprintf("%s %d %x %d %s", r.kind, r.count, r.digest, r.expiry, r.from)
}

// covers reports whether the record is of exactly this state, handed over by this server.
func (r record) covers(s state, from *server) bool {
	return r.exists() && r.from == from.place() && r.same(s)
}

// records returns the ledger's entries for keys.
func (s *server) records(ctx context.Context, keys []string) ([]record, error) {
	values, err := s.HMGet(ctx, ledgerKey, keys...).Result()
	if err != nil {
		return nil, s.blame(fmt.Errorf("%s: %w", ledgerKey, err))
	}
	records := make([]record, len(keys))
	for i, value := range values {
		text, ok := value.(string)
		if !ok {
			continue
		}
		r, fields := &records[i], strings.SplitN(text, " ", 5)
		if _, err := fmt.Sscanf(text, "%s %d %x %d", &r.kind, &r.count, &r.digest, &r.expiry); err != nil || len(fields) < 5 {
			return nil, s.blame(fmt.Errorf("%s: the entry for %q is damaged", ledgerKey, keys[i]))
		}
		r.from = fields[4]
	}
	return records, nil
}
