package keyspace

import (
	"hash/maphash"
	"sync/atomic"

	"golang.org/x/sys/cpu"

	"quern/internal/due"
	"quern/internal/list"
	"quern/shard"
)

// Journal takes effects for the log.
type Journal interface {
	// Append copies an atomic run of effects into a lane, and returns the number
	// of the frame that will hold it. Each Tx has a lane of its own. A run that
	// depends on another has a larger stamp.
	Append(lane int, stamp uint64, effects []byte) (frame uint64)
}

// Options configure a Keyspace.
type Options struct {
	Shards, Databases int
	// Loops is the number of event loops. Their lanes come first, then one lane
	// for each shard's goroutine, then one for the Keyspace itself.
	Loops int
	Clock shard.Clock
	// Journal and ReadPart are nil when nothing is kept on disk. ReadPart appends to buf.
	Journal  Journal
	ReadPart func(value, part uint64, buf []byte) ([]byte, error)
}

// Keyspace is the data of a server.
type Keyspace struct {
	opts   Options
	group  *shard.Group[Shard]
	txs    []*Tx // by holder id
	types  [typeCount]valueType
	seed   maphash.Seed
	keeper Keeper

	// Read with any shard held, and written with all. A database's data lies in
	// a slot, so that SWAPDB moves nothing; the store knows a slot's present
	// contents as a space, so that FLUSHDB is one statement there.
	slots     []uint16 // by database
	databases []int    // by slot
	spaces    []uint64 // by slot
	lastSpace uint64
	dropped   []uint64 // spaces flushed since the last Freeze

	lastID  atomic.Uint64
	memory  memory
	spiller spiller
	readers readers
	loan    *list.Loan // of the latest snapshot
}

// Shard is the part of the keyspace that one shard owns.
type Shard struct {
	// What every command writes shares a cache line with the shard's lock. What it
	// only reads has lines of its own, which every core can then keep.
	stamp, frame uint64 // of the latest run of effects
	commands     uint64
	usage        usage

	lastID, idLimit uint64
	changes
	_ cpu.CacheLinePad

	index    int
	tables   []keyTable // by slot and kind
	watches  map[watchKey][]*Watch
	resident map[*entry]struct{} // the lists that have chunks in memory
	reported usage
	current  uint8 // the flag of the entries in dirty; the other marks the frozen
	_        cpu.CacheLinePad

	alarms          due.Heap[*entry] // when keys expire, leases run out and queue records have work
	timer           shard.Timer[Shard]
	expired, mailed uint64
	husks           [huskCount]*entry
	_               cpu.CacheLinePad
}

// Holder is a holder of this package's shards.
type Holder = shard.Holder[Shard]

// New returns an empty keyspace. Its shards' goroutines are not yet started.
func New(opts Options) *Keyspace {
	ks := &Keyspace{opts: opts, seed: maphash.MakeSeed(), types: valueTypes()}
	ks.spiller.kick, ks.spiller.round = make(chan struct{}, 1), make(chan struct{})
	ks.spiller.working.Store(opts.Journal != nil)
	ks.SetMaxMemory(0)
	for db := range opts.Databases {
		ks.lastSpace++
		ks.slots, ks.databases = append(ks.slots, uint16(db)), append(ks.databases, db)
		ks.spaces = append(ks.spaces, ks.lastSpace)
	}
	ks.group = shard.NewGroup(opts.Shards, opts.Clock, func(i int, s *Shard) {
		s.index, s.tables, s.current = i, make([]keyTable, opts.Databases*kindCount), dirtyA
		s.watches, s.resident = map[watchKey][]*Watch{}, map[*entry]struct{}{}
		s.timer.Fire = func(h *Holder) { ks.Tx(h).ring(s) }
	})
	for i := range opts.Shards {
		ks.addTx(ks.group.Owner(i), opts.Loops+i)
	}
	for i := range opts.Loops {
		ks.addTx(ks.group.NewBorrower(), i)
	}
	ks.addTx(ks.group.NewHolder(), opts.Loops+opts.Shards)
	return ks
}

// Lanes returns how many lanes the journal of such a keyspace needs.
func Lanes(loops, shards int) int { return loops + shards + 1 }

// Group returns the shards.
func (ks *Keyspace) Group() *shard.Group[Shard] { return ks.group }

// Tx returns the Tx of a shard goroutine's holder, or of a loop's.
func (ks *Keyspace) Tx(h *Holder) *Tx { return ks.txs[h.ID()] }

// LoopTx returns the Tx of an event loop.
func (ks *Keyspace) LoopTx(loop int) *Tx { return ks.txs[ks.opts.Shards+loop] }

// OwnTx serves recovery and then checkpoints, which never overlap.
func (ks *Keyspace) OwnTx() *Tx { return ks.txs[len(ks.txs)-1] }

// Now reads the clock, in Unix milliseconds.
func (ks *Keyspace) Now() int64 { return ks.opts.Clock.Now() }

// Leftovers reports what clients have left behind. See [shard.Group.Leftovers].
func (ks *Keyspace) Leftovers() error {
	return ks.group.Leftovers(func(s *Shard) int {
		n := -len(s.watches) // so that a watch shows up as a stray
		if s.timer.At() != 0 {
			n++
		}
		return n
	})
}

// idBlock is how many ids a shard takes at once from the counter that all share.
const idBlock = 1024

func (ks *Keyspace) newID(s *Shard) uint64 {
	if s.lastID == s.idLimit {
		s.idLimit = ks.lastID.Add(idBlock)
		s.lastID = s.idLimit - idBlock
	}
	s.lastID++
	return s.lastID
}
