package keyspace

import (
	"cmp"
	"iter"
	"slices"

	"quern/resp"
)

// intsetLen is the most integers that Redis, by default, keeps in numeric order.
// Clients have come to rely on that order.
const intsetLen = 512

func setType() valueType {
	return tableType(func(k Key) string {
		if k.AsSet().inNumericOrder() != nil {
			return "intset"
		}
		return "hashtable"
	})
}

// Set is a handle on a set, which may be missing.
type Set struct{ Table }

// Set looks up a set.
func (tx *Tx) Set(name []byte) (Set, error) {
	k, err := tx.typed(name, TypeSet)
	return k.AsSet(), err
}

// EnsureSet returns a set to add to, which it makes if it is missing.
func (tx *Tx) EnsureSet(name []byte) (Set, error) {
	k, err := tx.ensure(name, TypeSet)
	return k.AsSet(), err
}

// AsSet returns the set that k is, or a missing one.
func (k Key) AsSet() Set {
	if k.Type() != TypeSet {
		return Set{}
	}
	return Set{Table{k}}
}

// Add puts a member in a set that exists, and reports whether it is new.
func (s Set) Add(member []byte) bool { return !s.Has(member) && s.put(member, nil) }

// Members yields every member: in numeric order, if they are a few integers.
// The set must not change meanwhile.
func (s Set) Members(yield func(member []byte) bool) {
	if members := s.inNumericOrder(); members != nil {
		slices.Values(members)(yield)
		return
	}
	s.each(func(member, _ []byte) bool { return yield(member) })
}

// Scan is [Table.Scan], but visits a few integers all at once and in order.
func (s Set) Scan(cursor uint64, count int, visit func(member, _ []byte)) uint64 {
	members := s.inNumericOrder()
	if members == nil {
		return s.Table.Scan(cursor, count, visit)
	}
	for _, member := range members {
		visit(member, nil)
	}
	return 0
}

// inNumericOrder returns nil unless the set is a few integers.
func (s Set) inNumericOrder() [][]byte {
	if s.Len() > intsetLen {
		return nil
	}
	return InNumericOrder(func(yield func([]byte) bool) {
		s.each(func(member, _ []byte) bool { return yield(member) })
	})
}

// InNumericOrder returns members sorted by value if they are a few integers,
// and otherwise nil.
func InNumericOrder(members iter.Seq[[]byte]) [][]byte {
	var sorted [][]byte
	for member := range members {
		if _, ok := resp.ParseInt(member); !ok || len(sorted) == intsetLen {
			return nil
		}
		sorted = append(sorted, member)
	}
	slices.SortFunc(sorted, func(a, b []byte) int {
		x, _ := resp.ParseInt(a)
		y, _ := resp.ParseInt(b)
		return cmp.Compare(x, y)
	})
	return sorted
}
