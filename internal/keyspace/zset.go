package keyspace

import (
	"iter"
	"math"
	"math/bits"

	"quern/internal/part"
	"quern/internal/zset"
)

const (
	opZSetPut    = firstTypeOp + iota // score, member
	opZSetRemove                      // rank, count
)

func zsetType() valueType {
	return valueType{
		empty:  func() value { return new(zset.Set) },
		load:   func(head []byte, read part.Reader) (value, error) { return zset.Load(head, read) },
		replay: func(k Key, o op, d *decoder) { k.AsZSet().replay(o, d) },
		copy: func(from, to Key) {
			for e := range from.AsZSet().set.All() {
				to.AsZSet().Put(e.Member, e.Score)
			}
		},
		encoding: func(k Key) string {
			if k.AsZSet().set.Packed() {
				return "listpack"
			}
			return "skiplist"
		},
	}
}

// ZSet is a handle on a sorted set, whose methods are those of [zset.Set]. A
// missing one is empty, and cannot be changed. The key goes with its last
// member, and the handle with it.
type ZSet struct {
	Key
	set *zset.Set
}

// ZSet looks up a sorted set.
func (tx *Tx) ZSet(name []byte) (ZSet, error) {
	k, err := tx.typed(name, TypeZSet)
	return k.AsZSet(), err
}

// EnsureZSet returns a sorted set to add to, which it makes if it is missing.
func (tx *Tx) EnsureZSet(name []byte) (ZSet, error) {
	k, err := tx.ensure(name, TypeZSet)
	return k.AsZSet(), err
}

// SetZSet binds name to a sorted set of the entries, whatever it was bound to.
// With no entries it deletes the key. They may alias the value that goes, whose
// bytes deletion leaves alone.
func (tx *Tx) SetZSet(name []byte, entries []zset.Entry) {
	if len(entries) == 0 {
		tx.Lookup(name).Delete()
		return
	}
	z := tx.replace(name, TypeZSet).AsZSet()
	for _, e := range entries {
		z.Put(e.Member, e.Score)
	}
}

// AsZSet returns the sorted set that k is, or a missing one.
func (k Key) AsZSet() ZSet {
	if k.Type() != TypeZSet {
		return ZSet{}
	}
	return ZSet{k, k.e.value.(*zset.Set)}
}

// Len returns the number of members.
func (z ZSet) Len() int {
	if z.set == nil {
		return 0
	}
	return z.set.Len()
}

// Score returns the score of a member.
func (z ZSet) Score(member []byte) (float64, bool) {
	if z.set == nil {
		return 0, false
	}
	return z.set.Score(member)
}

// Rank returns the number of entries before a member.
func (z ZSet) Rank(member []byte) (int, bool) {
	if z.set == nil {
		return 0, false
	}
	return z.set.Rank(member)
}

// RankOfScore counts the entries below a score, in a set that exists.
func (z ZSet) RankOfScore(score float64, orEqual bool) int { return z.set.RankOfScore(score, orEqual) }

// RankOfMember counts the members below some bytes, in a set that exists.
func (z ZSet) RankOfMember(member []byte, orEqual bool) int {
	return z.set.RankOfMember(member, orEqual)
}

// Range yields the entries with ranks from lo up to hi.
func (z ZSet) Range(lo, hi int, reverse bool) iter.Seq[zset.Entry] {
	return z.set.Range(lo, hi, reverse)
}

// Random returns an entry of a set that exists.
func (z ZSet) Random() zset.Entry { return z.set.Random() }

// Sample yields up to n distinct entries of a set that exists.
func (z ZSet) Sample(n int) iter.Seq[zset.Entry] { return z.set.Sample(n) }

// Scan visits about count entries of a set that exists, and returns the next cursor.
func (z ZSet) Scan(cursor uint64, count int, visit func(zset.Entry)) uint64 {
	return z.set.Scan(cursor, count, visit)
}

// Put gives a member a score, and signals the set's waiters.
func (z ZSet) Put(member []byte, score float64) {
	size := z.edit()
	// With its bytes reversed, a round score is a short varint.
	z.log(opZSetPut).uint(bits.ReverseBytes64(math.Float64bits(score))).bytes(member)
	z.set.Put(member, score)
	z.edited(size)
	z.Signal()
}

// Remove deletes the entries with ranks from lo up to hi.
func (z ZSet) Remove(lo, hi int) {
	switch hi - lo {
	case 0:
	case z.Len():
		z.Delete()
	default:
		size := z.edit()
		z.log(opZSetRemove).uint(uint64(lo)).uint(uint64(hi - lo))
		z.set.Remove(lo, hi)
		z.edited(size)
	}
}

func (z ZSet) replay(o op, d *decoder) {
	switch o {
	case opZSetPut:
		score, member := math.Float64frombits(bits.ReverseBytes64(d.Uint())), d.Bytes()
		if d.require(!math.IsNaN(score)) {
			z.Put(member, score)
		}
	case opZSetRemove:
		lo := d.below(z.Len())
		if n := d.below(z.Len() - lo + 1); d.Err() == nil {
			z.Remove(lo, lo+n)
		}
	default:
		d.Fail(errInvalid)
	}
}
