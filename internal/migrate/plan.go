package migrate

import "context"

// A pair is all that is known about one key at both ends.
type pair struct {
	key                 string
	source, destination state
	record              record // in the destination's ledger
	// untouched says that the destination holds exactly what one end once handed to the other,
	// so that overwriting it loses nothing that was written there.
	untouched bool
}

type action int

const (
	leave  action = iota // the destination has the key, or has had it
	adopt                // both ends agree, which the ledger has yet to say
	write                // copy the source's value
	remove               // delete the destination's copy
	refuse               // a person must decide
)

// compare reads keys at both ends.
func (m *migration) compare(ctx context.Context, keys []string) ([]pair, error) {
	here, err := m.source.read(ctx, keys, nil)
	if err != nil {
		return nil, err
	}
	there, err := m.destination.read(ctx, keys, nil)
	if err != nil {
		return nil, err
	}
	sent, err := m.destination.records(ctx, keys)
	if err != nil {
		return nil, err
	}
	received := make([]record, len(keys))
	if m.returning {
		if received, err = m.source.records(ctx, keys); err != nil {
			return nil, err
		}
	}
	pairs := make([]pair, len(keys))
	for i, key := range keys {
		d := there[i].state
		untouched := sent[i].covers(d, m.source) || received[i].covers(d, m.destination)
		pairs[i] = pair{key, here[i].state, d, sent[i], untouched}
	}
	return pairs, nil
}

// decide is the whole policy of an import. With refuse comes the reason.
func (m *migration) decide(p pair) (action, string) {
	update := m.Update || m.Replace
	switch {
	case !p.source.exists():
		switch {
		case !p.destination.exists():
			return leave, ""
		case !p.untouched:
			return refuse, "gone from the source, and changed at the destination; delete it there if it is stale"
		case update:
			return remove, ""
		}
		return refuse, "gone from the source since it was copied; --update deletes the copy"
	case p.record.covers(p.source, m.source):
		// Whatever has become of the copy is the workers' doing. Not even Replace hands out those jobs again.
		return leave, ""
	case p.source.same(p.destination):
		return adopt, ""
	case !p.destination.exists() && !p.record.exists(), p.untouched && update, m.Replace:
		return write, ""
	case p.untouched:
		return refuse, "changed at the source since it was copied; --update copies it again"
	case !p.record.exists():
		return refuse, "the destination already holds another value; --replace overwrites it"
	case p.record.from != m.source.place():
		return refuse, "already imported from " + p.record.from + "; --replace overwrites it"
	}
	return refuse, "changed at both ends since it was copied; --replace overwrites the destination, and may repeat jobs"
}
