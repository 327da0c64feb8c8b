package keyspace

import (
	"iter"
	"slices"

	"quern/internal/part"
	"quern/internal/stream"
)

// An ID is two numbers.
const (
	opStreamAdd    = firstTypeOp + iota // ID, number of strings, the strings
	opStreamTrim                        // count
	opStreamDelete                      // ID
	opStreamMarks                       // last ID, greatest deleted ID, entries added
)

func streamType() valueType {
	return valueType{
		empty:    func() value { return new(stream.Stream) },
		load:     func(head []byte, read part.Reader) (value, error) { return stream.Load(head, read) },
		replay:   func(k Key, o op, d *decoder) { k.AsStream().replay(o, d) },
		copy:     func(from, to Key) { to.AsStream().copyFrom(from.AsStream()) },
		encoding: func(Key) string { return "stream" },
	}
}

// Stream is a handle on a stream, whose methods are those of [stream.Stream].
// A missing one has only a Len and Marks. Unlike other collections, a stream
// outlives its last entry.
type Stream struct {
	Key
	stream *stream.Stream
}

// Stream looks up a stream.
func (tx *Tx) Stream(name []byte) (Stream, error) {
	k, err := tx.typed(name, TypeStream)
	return k.AsStream(), err
}

// EnsureStream returns a stream, which it makes if it is missing.
func (tx *Tx) EnsureStream(name []byte) (Stream, error) {
	k, err := tx.ensure(name, TypeStream)
	return k.AsStream(), err
}

// AsStream returns the stream that k is, or a missing one.
func (k Key) AsStream() Stream {
	if k.Type() != TypeStream {
		return Stream{}
	}
	return Stream{k, k.e.value.(*stream.Stream)}
}

// Len returns the number of entries.
func (s Stream) Len() int {
	if s.stream == nil {
		return 0
	}
	return s.stream.Len()
}

// Marks returns what the stream remembers of its past.
func (s Stream) Marks() stream.Marks {
	if s.stream == nil {
		return stream.Marks{}
	}
	return s.stream.Marks()
}

// Top returns the ID of the newest entry, or the zero ID.
func (s Stream) Top() stream.ID { return s.stream.Top() }

// Blocks returns the number of blocks that hold the entries.
func (s Stream) Blocks() int { return s.stream.Blocks() }

// Before counts the entries below an ID, as far as limit.
func (s Stream) Before(id stream.ID, limit int) int { return s.stream.Before(id, limit) }

// WholeBlocks rounds a number of the oldest entries down to the end of a block.
func (s Stream) WholeBlocks(n int) int { return s.stream.WholeBlocks(n) }

// Range yields the entries from low to high inclusive.
func (s Stream) Range(low, high stream.ID, reverse bool) iter.Seq[stream.Entry] {
	return s.stream.Range(low, high, reverse)
}

// Add appends an entry whose ID follows the last, and signals the stream's waiters.
func (s Stream) Add(id stream.ID, fields [][]byte) {
	size := s.edit()
	effect := s.log(opStreamAdd).streamID(id).uint(uint64(len(fields)))
	for _, f := range fields {
		effect.bytes(f)
	}
	s.stream.Add(id, fields)
	s.edited(size)
	s.Signal()
}

// Trim removes the n oldest entries.
func (s Stream) Trim(n int) {
	if n == 0 {
		return
	}
	size := s.edit()
	s.log(opStreamTrim).uint(uint64(n))
	s.stream.Trim(n)
	s.edited(size)
}

// Remove deletes an entry, and reports whether it was there.
func (s Stream) Remove(id stream.ID) bool {
	if !s.stream.Has(id) {
		return false
	}
	size := s.edit()
	s.log(opStreamDelete).streamID(id)
	s.stream.Delete(id)
	s.edited(size)
	return true
}

// SetMarks replaces the marks, whose last ID must not be below Top.
func (s Stream) SetMarks(m stream.Marks) {
	s.touch()
	s.log(opStreamMarks).streamID(m.Last).streamID(m.MaxDeleted).uint(m.Added)
	s.stream.SetMarks(m)
}

func (s Stream) copyFrom(source Stream) {
	var fields [][]byte
	for e := range source.Range(stream.ID{}, stream.MaxID(), false) {
		fields = slices.AppendSeq(fields[:0], e.Fields())
		s.Add(e.ID, fields)
	}
	s.SetMarks(source.Marks())
}

func (e *effects) streamID(id stream.ID) *effects { return e.uint(id.Ms).uint(id.Seq) }

func (d *decoder) streamID() stream.ID { return stream.ID{Ms: d.Uint(), Seq: d.Uint()} }

func (s Stream) replay(o op, d *decoder) {
	switch o {
	case opStreamAdd:
		id, fields := d.streamID(), make([][]byte, 0, 16)
		for n := d.below(len(d.Rest())); n > 0 && d.Err() == nil; n-- {
			fields = append(fields, d.Bytes())
		}
		if d.require(s.Marks().Last.Less(id)) {
			s.Add(id, fields)
		}
	case opStreamTrim:
		s.Trim(d.below(s.Len() + 1))
	case opStreamDelete:
		if id := d.streamID(); d.Err() == nil {
			d.require(s.Remove(id))
		}
	case opStreamMarks:
		m := stream.Marks{Last: d.streamID(), MaxDeleted: d.streamID(), Added: d.Uint()}
		if d.require(!m.Last.Less(s.Top())) {
			s.SetMarks(m)
		}
	default:
		d.Fail(errInvalid)
	}
}
