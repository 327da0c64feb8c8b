package queue

import (
	"cmp"
	"math"

	"quern/internal/keyspace"
)

// Rebuild derives what is kept only in memory from a recovered keyspace. It needs every shard.
func (qs *Queues) Rebuild(tx *keyspace.Tx) (err error) {
	tx.Tick()
	for tx.DB = range qs.policies {
		byPattern := map[string]*Policy{}
		tx.Policies(func(r keyspace.Record) {
			p, decodeErr := decodePolicy(r)
			byPattern[r.Name()], err = p, cmp.Or(err, decodeErr)
		})
		if err != nil {
			return err
		}
		qs.policies[tx.DB] = newPolicies(byPattern)

		var records []keyspace.Record
		var leased []keyspace.List
		tx.ScanQueues(0, math.MaxInt,
			func(k keyspace.Key) {
				if l := k.AsList(); l.Leases() > 0 {
					leased = append(leased, l)
				}
			},
			func(r keyspace.Record) { records = append(records, r) })
		for _, r := range records {
			if err := qs.attach(tx, r).load(r); err != nil {
				return err
			}
		}
		for _, l := range leased {
			qs.adopt(tx, l)
		}
	}
	tx.DB = 0
	return nil
}

// adopt counts a recovered list's leases in their queues' totals.
func (qs *Queues) adopt(tx *keyspace.Tx, l keyspace.List) {
	for ls := range l.Book().All {
		if ls.Totals == nil {
			var source Queue
			_ = source.Open(qs, tx, []byte(ls.Source)) // its totals outlast a change of type
			ls.Totals = &source.track().totals
		}
		ls.Totals.InFlight.Add(1)
	}
	l.WakeForLeases()
}
