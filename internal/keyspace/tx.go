package keyspace

import (
	"errors"

	"quern/internal/list"
	"quern/shard"
)

var (
	// ErrWrongType is Redis's error for a key of another type.
	ErrWrongType = errors.New("WRONGTYPE Operation against a key holding the wrong kind of value")
	// ErrMore says that a command, which has changed nothing, wants another
	// shard. It is to be run again once its holder has acquired that too.
	ErrMore = errors.New("keyspace: needs another shard")
)

// keptEffects is the largest effects buffer that a Tx keeps for reuse.
const keptEffects = 2 << 20

// Tx is one goroutine's access to the keyspace. Its effects stay private until
// its holder releases the shards, and then reach the journal as one atomic run.
type Tx struct {
	// DB is the database in which names are looked up.
	DB int
	// Now is the time for expiry, in Unix milliseconds. Only Tick moves it, so
	// no key expires in the middle of a transaction.
	Now int64
	// Frame is raised, on each release, to the latest frame that holds a change
	// to the shards that were held. What was learned from them depends on it.
	Frame uint64
	// Published, if set, is called on each release once Frame is up to date.
	Published func()
	// Grown is raised and lowered by the bytes of list chunks that changes add and free.
	Grown int
	// Entry is where handles decode list entries.
	Entry list.Entry
	// Scratch is for a copy of an entry that must outlive a change to its list.
	Scratch []byte
	// Loads, if set, collects the cold chunks that a command lacks. Otherwise
	// they are read on the spot, unless the holder must never wait.
	Loads *Loads

	ks        *Keyspace
	holder    *Holder
	lane      int
	stamp     uint64
	effects   *effects // nil while nothing is logged
	routes    [1 << routeBits]routed
	source    source
	commands  uint64 // run on the shards now held
	probing   bool
	replaying bool // nothing expires
	_         [64]byte
}

func (ks *Keyspace) addTx(h *Holder, lane int) {
	tx := &Tx{ks: ks, holder: h, lane: lane}
	if ks.opts.Journal != nil {
		tx.effects = new(effects)
	}
	h.BeforeRelease = tx.Publish
	ks.txs = append(ks.txs, tx)
}

// Holder returns the Tx's holder.
func (tx *Tx) Holder() *Holder { return tx.holder }

// Tick reads the clock.
func (tx *Tx) Tick() { tx.Now = tx.ks.opts.Clock.Now() }

// Ran counts a command towards the load of the held shards. Disregard relies on
// every command being counted, whether or not it declared those shards.
func (tx *Tx) Ran() {
	if tx.holder.Holding() {
		tx.commands++
	}
}

// Disregard ends a command that only read statistics, and spares its reply the
// wait for the log, unless earlier commands share its hold on the shards.
func (tx *Tx) Disregard() {
	if frame := tx.Frame; tx.commands == 0 {
		tx.holder.Release()
		tx.Frame = frame
	}
}

// Publish hands the effects so far to the journal. A release does so by itself.
func (tx *Tx) Publish() {
	if e := tx.effects; e != nil && len(e.buf) > 0 {
		for s := range tx.holder.States {
			tx.stamp = max(tx.stamp, s.stamp)
		}
		tx.stamp++
		frame := tx.ks.opts.Journal.Append(tx.lane, tx.stamp, e.buf)
		for s := range tx.holder.States {
			s.stamp, s.frame = tx.stamp, frame
		}
		if e.buf = e.buf[:0]; cap(e.buf) > keptEffects {
			e.buf = nil
		}
	}
	for s := range tx.holder.States {
		tx.Frame = max(tx.Frame, s.frame)
		if s.commands += tx.commands; tx.commands > 0 && !tx.holder.Borrows() {
			s.mailed++
		}
		tx.ks.report(s)
	}
	tx.commands = 0
	if tx.Published != nil {
		tx.Published()
	}
}

// Reach returns ErrMore unless the shard of name is held. A command calls it,
// before its first change, for any key that its arguments do not declare.
func (tx *Tx) Reach(name []byte) error {
	var set shard.Set
	if set.Add(tx.Route(name)); !tx.holder.Need(&set) {
		return ErrMore
	}
	return nil
}

// address is where a name is, or would be, bound.
type address struct {
	shard *Shard
	table uint16
	hash  uint32
}

func (tx *Tx) address(db int, k kind, name []byte) address {
	r := tx.route(name)
	return address{tx.holder.State(int(r.shard)), tx.ks.slots[db]*kindCount + uint16(k), r.hash}
}

func (tx *Tx) find(a address, name []byte) Key {
	k := Key{tx, a.shard, a.shard.tables[a.table].find(a.hash, name)}
	if k.e == nil || k.e.expiry != 0 && k.expireIfDue() {
		return Key{}
	}
	if k.e.flags&recent == 0 {
		k.e.flags |= recent
	}
	return k
}

// Lookup returns the key with a name. It does not exist if it has expired.
func (tx *Tx) Lookup(name []byte) Key { return tx.LookupIn(tx.DB, name) }

// LookupIn is Lookup in another database.
func (tx *Tx) LookupIn(db int, name []byte) Key { return tx.find(tx.address(db, kindKey, name), name) }

// typed is Lookup for a key that must be missing or of the given type.
func (tx *Tx) typed(name []byte, typ Type) (Key, error) {
	k := tx.Lookup(name)
	if k.e != nil && k.e.typ != typ {
		return Key{}, ErrWrongType
	}
	return k, nil
}

// ensure is typed, but makes an empty value if the key is missing. The caller
// must then add to it, since an empty collection is not a valid key.
func (tx *Tx) ensure(name []byte, typ Type) (Key, error) {
	a := tx.address(tx.DB, kindKey, name)
	k := tx.find(a, name)
	if k.e == nil {
		return tx.create(a, name, typ), nil
	}
	if k.e.typ != typ {
		return Key{}, ErrWrongType
	}
	return k, nil
}

// replace binds name to a new, empty value, whatever it was bound to.
func (tx *Tx) replace(name []byte, typ Type) Key {
	a := tx.address(tx.DB, kindKey, name)
	tx.find(a, name).Delete()
	return tx.create(a, name, typ)
}

func (tx *Tx) create(a address, name []byte, typ Type) Key {
	tx.WillChange()
	k := tx.bind(a, tx.newEntry(a, name, typ))
	k.identify(tx.ks.newID(a.shard))
	return k
}

// probeEnd unwinds a probe.
type probeEnd struct{}

// Probe runs a command up to its first change, and no further, so that Loads
// learns which chunks it will read.
func (tx *Tx) Probe(run func()) {
	tx.probing = true
	defer func() {
		tx.probing = false
		if r := recover(); r != nil && r != (probeEnd{}) {
			panic(r)
		}
	}()
	run()
}

// WillChange ends a probe. The keyspace calls it before each of its own changes,
// and so must whoever changes something that the keyspace does not see.
func (tx *Tx) WillChange() {
	if tx.probing {
		panic(probeEnd{})
	}
}
