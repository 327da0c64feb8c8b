package list

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"quern/internal/part"
)

// disk stands in for the store. It keeps the flushed slices themselves beside
// copies, to catch a list that writes to what it has handed over.
type disk struct {
	head         []byte
	parts, given map[uint64][]byte
	loan         *Loan
}

func newDisk() *disk { return &disk{parts: map[uint64][]byte{}, given: map[uint64][]byte{}} }

// finish ends the checkpoint that the last flush began.
func (d *disk) finish(t testing.TB) {
	for id, data := range d.given {
		if !bytes.Equal(data, d.parts[id]) {
			t.Fatalf("part %d changed after it was flushed", id)
		}
	}
	if clear(d.given); d.loan != nil {
		d.loan.End()
	}
}

func (d *disk) flush(t testing.TB, l *List) {
	d.finish(t)
	var c part.Changes
	l.Flush(&c)
	d.loan = new(Loan)
	l.Lend(d.loan)
	d.head = c.Head
	for _, id := range c.Drop {
		delete(d.parts, id)
	}
	for _, p := range c.Put {
		d.parts[p.ID], d.given[p.ID] = bytes.Clone(p.Data), p.Data
	}
}

func (d *disk) read(id uint64) ([]byte, error) {
	if data, ok := d.parts[id]; ok {
		return append(NewBuffer(len(data)), data...), nil
	}
	return nil, fmt.Errorf("no part %d", id)
}

func (d *disk) Chunk(id uint64, _ int) ([]byte, error) { return d.read(id) }

func (d *disk) ChunkWith(id uint64, _ int, value []byte) ([]byte, error) {
	if data, err := d.read(id); err != nil || Holds(data, value) {
		return data, err
	}
	return nil, nil
}

type item struct {
	value string
	tag   Tag
	time  uint32
}

// trial runs random operations on a list and on a plain slice.
type trial struct {
	*testing.T
	rng     *rand.Rand
	list    *List
	model   []item
	disk    *disk
	now     uint32
	leases  uint64
	maxSize int
	cold    bool
}

func (t *trial) item() item {
	it := item{time: t.now}
	switch t.rng.IntN(8) {
	case 0:
		it.value = strconv.FormatInt(int64(t.rng.Uint64())>>t.rng.IntN(64), 10)
	case 1:
		it.value = []string{"", "-0", "007", "+1", "0", "-", "9223372036854775808"}[t.rng.IntN(7)]
	default:
		it.value = string(bytes.Repeat([]byte{byte(t.rng.IntN(4) * 85)}, t.rng.IntN(1+t.maxSize)))
	}
	if t.rng.IntN(4) == 0 {
		t.leases++
		it.tag = Tag{Deliveries: t.rng.Uint64N(300), Lease: t.leases}
	}
	return it
}

func (t *trial) must(err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

func (t *trial) step(grow bool) {
	l, end, n := t.list, End(t.rng.IntN(2)), len(t.model)
	op := t.rng.IntN(100)
	if n == 0 || op < 30 || grow && op < 60 {
		it := t.item()
		l.Push(end, []byte(it.value), it.tag, it.time)
		t.model = slices.Insert(t.model, n*int(end), it)
		return
	}
	i := t.rng.IntN(n)
	t.must(l.Fetch(i, i+1, t.disk))
	switch {
	case op < 70:
		k := 1
		if !grow && t.rng.IntN(20) == 0 {
			k += t.rng.IntN(1 + n/4)
		}
		l.Drop(end, k)
		t.model = slices.Delete(t.model, (n-k)*int(end), (n-k)*int(end)+k)
	case op < 78:
		l.Remove(i)
		t.model = slices.Delete(t.model, i, i+1)
	case op < 82 && t.leases/200%2 == 0: // in spells, so that an index has time to form
		it := t.item()
		if it.time = t.model[i].time; end == Left {
			l.Set(i, []byte(it.value), it.tag)
			t.model[i] = it
		} else {
			side := End(t.rng.IntN(2))
			l.Insert(i, side, []byte(it.value))
			t.model = slices.Insert(t.model, i+int(side), item{value: it.value, time: it.time})
		}
	case op < 88:
		t.search(t.model[i], end)
	case op < 94:
		t.now += uint32(t.rng.IntN(3))
	case op < 95:
		t.checkpoint()
	default:
		var e Entry
		t.must(l.Fetch((n-1)*int(end), (n-1)*int(end)+1, t.disk))
		l.Peek(end, &e)
		t.same(&e, (n-1)*int(end))
	}
}

func (t *trial) same(e *Entry, i int) {
	if want := t.model[i]; string(e.Value) != want.value || e.Tag != want.tag {
		t.Fatalf("entry %d is %.20q %v, want %.20q %v", i, e.Value, e.Tag, want.value, want.tag)
	}
}

func (t *trial) search(it item, from End) {
	q := Search{Value: []byte(it.value), From: from, Within: t.rng.IntN(2) * t.rng.IntN(len(t.model)), Index: true, Source: t.disk}
	var got, want []int
	for k := range t.model {
		i := k + int(from)*(len(t.model)-1-2*k)
		if t.model[i].value == it.value && len(want) < 3 && (q.Within == 0 || k < q.Within) {
			want = append(want, i)
		}
	}
	var e Entry
	t.must(t.list.Find(&q, &e, func(i int) bool { got = append(got, i); return len(got) < 3 }))
	if !slices.Equal(got, want) {
		t.Fatalf("found %v, want %v", got, want)
	}
	if it.tag.Lease != 0 {
		i, err := t.list.FindLease(it.tag.Lease, t.disk, &e)
		if t.must(err); i < 0 || t.model[i] != it {
			t.Fatalf("lease %d found at %d", it.tag.Lease, i)
		}
	}
}

func (t *trial) checkpoint() {
	if t.disk.flush(t, t.list); t.rng.IntN(2) == 0 {
		t.disk.finish(t)
	}
	if !t.cold {
		return
	}
	if t.list.Evict(t.rng.IntN(2), math.MaxInt32); t.rng.IntN(4) == 0 {
		var err error
		t.list, err = Load(t.disk.head, t.disk.read)
		t.must(err)
	}
}

func (t *trial) verify() {
	l := t.list
	if t.must(l.Fetch(0, l.Len(), t.disk)); l.Len() != len(t.model) {
		t.Fatalf("length %d, want %d", l.Len(), len(t.model))
	}
	var e Entry
	i := 0
	l.Walk(0, Left, &e, func() bool { t.same(&e, i); i++; return true })
	l.Walk(i-1, Right, &e, func() bool { i--; t.same(&e, i); return true })
	if l.dir == nil || len(t.model) == 0 {
		return
	}
	t.disk.flush(t, l)
	memory, parts := 0, 0
	for _, pg := range l.dir.pages {
		memory, parts = memory+pageBytes, parts+1+len(pg.slots)
		for _, s := range pg.slots {
			items := t.model[i:][:s.count]
			oldest := slices.MinFunc(items, func(a, b item) int { return int(a.time) - int(b.time) }).time
			if s.node.time != [2]uint32{items[0].time, items[s.count-1].time} || s.node.oldest() != oldest || l.Oldest() > oldest {
				t.Fatalf("the chunk at %d has the wrong push times", i)
			}
			memory, i = memory+s.memory()+cap(s.node.buf), i+int(s.count)
		}
	}
	if memory != l.dir.memory+l.Resident() || parts != len(l.dir.pages)+l.dir.slots || parts != len(t.disk.parts) || l.Cold() {
		t.Fatalf("%d bytes counted as %d; %d parts stored as %d", memory, l.dir.memory, parts, len(t.disk.parts))
	}
}

func TestListAgreesWithASlice(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			tr := trial{
				T: t, rng: rand.New(rand.NewPCG(seed, 1)), list: new(List), disk: newDisk(), now: 1 << 30,
				maxSize: []int{3, 40, 300, 5000, 40000}[seed%5], cold: seed%2 == 1,
			}
			for _, steps := range []int{10, 30, 100, 300, 2500, 2500} {
				grow := len(tr.model) < steps/4
				for range steps {
					tr.step(grow)
				}
				tr.verify()
			}
		})
	}
}

func TestAChunkStaysUntilTheStoreHoldsIt(t *testing.T) {
	var l List
	l.Push(Left, make([]byte, 5000), Tag{}, 0)
	if l.Evict(0, math.MaxInt32); l.Cold() {
		t.Fatal("evicted before a flush")
	}
	d := newDisk()
	d.flush(t, &l)
	if l.Evict(0, math.MaxInt32); l.Cold() {
		t.Fatal("evicted before the flush was stored")
	}
	d.finish(t)
	if l.Evict(0, math.MaxInt32); !l.Cold() || l.Size() > 1000 {
		t.Fatalf("a stored list still takes %d bytes", l.Size())
	}
}

func BenchmarkPushPop(b *testing.B) {
	var l List
	var e Entry
	job := bytes.Repeat([]byte("x"), 100)
	for range 1000 {
		l.Push(Left, job, Tag{}, 0)
	}
	b.ReportAllocs()
	for b.Loop() {
		l.Push(Left, job, Tag{}, 0)
		l.Peek(Right, &e)
		l.Drop(Right, 1)
	}
}
