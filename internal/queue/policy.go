package queue

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"slices"

	"quern/internal/glob"
	"quern/internal/keyspace"
	"quern/internal/varint"
)

const deadSuffix = ":dead"

// Policy is the rules for the queues whose names match a pattern. Zero means not set.
type Policy struct {
	Pattern       string
	Lease         int64 // milliseconds
	MaxDeliveries int
	MaxLen        int
	DeadLetter    string
}

// deadLetter names the list for a queue's dead letters. p may be nil.
func (p *Policy) deadLetter(queue string) string {
	if p != nil && p.DeadLetter != "" {
		return p.DeadLetter
	}
	return queue + deadSuffix
}

// A policy's record has one field, with an empty name: its lease, most
// deliveries and greatest length as unsigned varints, and its dead-letter key.
func (p *Policy) encode() []byte {
	b := varint.Append(nil, uint64(p.Lease), uint64(p.MaxDeliveries), uint64(p.MaxLen))
	return append(b, p.DeadLetter...)
}

func decodePolicy(record keyspace.Record) (*Policy, error) {
	value, _ := record.Get(nil)
	r := varint.NewReader(value)
	p := &Policy{Pattern: record.Name(), Lease: int64(r.Uint()), MaxDeliveries: int(r.Uint()), MaxLen: int(r.Uint())}
	if r.Err() != nil {
		return nil, errRecord(record)
	}
	p.DeadLetter = string(r.Rest())
	return p, nil
}

// policies is the policies of one database. A change makes a new one, so a queue
// can keep its match for as long as the pointer stays the same.
type policies struct {
	byPattern   map[string]*Policy
	globs       []pattern // in order of precedence
	deadLetters map[string]bool
}

type pattern struct {
	glob   []byte
	policy *Policy
}

func newPolicies(byPattern map[string]*Policy) *policies {
	if len(byPattern) == 0 {
		return nil
	}
	ps := &policies{byPattern: byPattern, deadLetters: map[string]bool{}}
	for text, p := range byPattern {
		if !glob.Literal([]byte(text)) {
			ps.globs = append(ps.globs, pattern{[]byte(text), p})
		}
		if p.DeadLetter != "" {
			ps.deadLetters[p.DeadLetter] = true
		}
	}
	slices.SortFunc(ps.globs, func(a, b pattern) int {
		return cmp.Or(len(b.glob)-len(a.glob), bytes.Compare(a.glob, b.glob))
	})
	return ps
}

// match returns the policy that covers a name, or nil. No glob covers a dead-letter list.
func (ps *policies) match(name []byte) *Policy {
	if ps == nil {
		return nil
	}
	p := ps.best(name)
	if p == nil || p.Pattern == string(name) {
		return p
	}
	if ps.deadLetters[string(name)] {
		return nil
	}
	if queue, ok := bytes.CutSuffix(name, []byte(deadSuffix)); ok {
		if owner := ps.best(queue); owner != nil && owner.DeadLetter == "" {
			return nil
		}
	}
	return p
}

func (ps *policies) best(name []byte) *Policy {
	if p := ps.byPattern[string(name)]; p != nil {
		return p
	}
	for _, p := range ps.globs {
		if glob.Match(p.glob, name) {
			return p.policy
		}
	}
	return nil
}

// The methods below need every shard.

// Policies returns the database's policies, by pattern.
func (qs *Queues) Policies(tx *keyspace.Tx) []*Policy {
	return slices.SortedFunc(maps.Values(qs.byPattern(tx)), func(a, b *Policy) int { return cmp.Compare(a.Pattern, b.Pattern) })
}

// Policy returns the policy with exactly this pattern, or nil.
func (qs *Queues) Policy(tx *keyspace.Tx, pattern []byte) *Policy {
	return qs.byPattern(tx)[string(pattern)]
}

func (qs *Queues) byPattern(tx *keyspace.Tx) map[string]*Policy {
	if ps := qs.policies[tx.DB]; ps != nil {
		return ps.byPattern
	}
	return map[string]*Policy{}
}

// maxPolicies bounds the cost of a change, which rebuilds the database's set.
const maxPolicies = 10000

var errPolicies = errors.New("ERR a database can have at most 10000 policies: use a glob")

// SetPolicy replaces the policy of p's pattern.
func (qs *Queues) SetPolicy(tx *keyspace.Tx, p *Policy) error {
	r := tx.Policy([]byte(p.Pattern))
	if !r.Exists() {
		if len(qs.byPattern(tx)) >= maxPolicies {
			return errPolicies
		}
		r = tx.NewPolicy([]byte(p.Pattern))
	}
	r.Put(nil, p.encode())
	next := qs.byPattern(tx)
	next[p.Pattern] = p
	qs.replacePolicies(tx, next)
	return nil
}

// DeletePolicy reports whether the pattern had a policy.
func (qs *Queues) DeletePolicy(tx *keyspace.Tx, pattern []byte) bool {
	if !tx.Policy(pattern).Delete() {
		return false
	}
	next := qs.byPattern(tx)
	delete(next, string(pattern))
	qs.replacePolicies(tx, next)
	return true
}

func (qs *Queues) replacePolicies(tx *keyspace.Tx, next map[string]*Policy) {
	qs.policies[tx.DB] = newPolicies(next)
	tx.Holder().SignalAll() // a limit may have been raised
}
