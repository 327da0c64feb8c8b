package stream

import "iter"

// Entry is a view of one entry, valid until the stream next changes.
type Entry struct {
	ID   ID
	body []byte
}

// Len returns the number of strings that Fields yields.
func (e Entry) Len() int {
	n, _ := uvarint(e.body, 0)
	return int(n)
}

// Fields yields the entry's names and values, alternating, as they were added.
func (e Entry) Fields() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		_, at := uvarint(e.body, 0)
		for at < len(e.body) {
			n, start := uvarint(e.body, at)
			at = start + int(n)
			if !yield(e.body[start:at]) {
				return
			}
		}
	}
}

// Range yields the entries from low to high inclusive, oldest first unless
// reverse is set.
func (s *Stream) Range(low, high ID, reverse bool) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		if reverse {
			s.descend(low, high, yield)
		} else {
			s.ascend(low, high, yield)
		}
	}
}

func (s *Stream) ascend(low, high ID, yield func(Entry) bool) {
	for _, b := range s.blocks[s.find(low):] {
		for at, _ := b.seek(low); at < len(b.data); {
			var e Entry
			e, at = b.entry(at)
			if high.Less(e.ID) || !yield(e) {
				return
			}
		}
	}
}

// descend notes the offsets in each block first, since entries decode only forwards.
func (s *Stream) descend(low, high ID, yield func(Entry) bool) {
	var offsets [blockEntries]int
	for i := min(s.find(high), len(s.blocks)-1); i >= 0; i-- {
		b, n := s.blocks[i], 0
		for at := blockHeader; at < len(b.data); n++ {
			e, next := b.entry(at)
			if high.Less(e.ID) {
				break
			}
			offsets[n], at = at, next
		}
		for n--; n >= 0; n-- {
			if e, _ := b.entry(offsets[n]); e.ID.Less(low) || !yield(e) {
				return
			}
		}
	}
}
