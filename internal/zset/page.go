package zset

import (
	"bytes"
	"encoding/binary"
	"math"
)

// page packs entries in order, each as a little-endian float64 score, the
// uvarint length of the member, and the member. It holds no pointer, and is
// short enough that a scan is as quick as a search.
type page []byte

const scoreBytes = 8

func decodeScore(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) }

func encodeScore(score float64) (b [scoreBytes]byte) {
	binary.LittleEndian.PutUint64(b[:], math.Float64bits(score))
	return b
}

// entry decodes the entry at an offset, and returns the offset of the next.
func (p page) entry(at int) (Entry, int) {
	start, end := p.member(at)
	return Entry{Member: p[start:end:end], Score: decodeScore(p[at:])}, end
}

// member returns the bounds of the member of the entry at an offset.
func (p page) member(at int) (start, end int) {
	start = at + scoreBytes + 1
	n := int(p[start-1] & 0x7f)
	for shift := 7; p[start-1] >= 0x80; shift += 7 {
		n |= int(p[start]&0x7f) << shift
		start++
	}
	return start, start + n
}

// skip returns the offset n entries after the given one.
func (p page) skip(at, n int) int {
	for range n {
		_, at = p.member(at)
	}
	return at
}

// seek returns the offset of a cut, and how many entries precede it.
func (p page) seek(c *cut) (at, before int) {
	for ; at < len(p); before++ {
		start, end := p.member(at)
		if score := decodeScore(p[at:]); c.decidedBy(score) {
			if score > c.score {
				break
			}
		} else if !c.followsMember(p[start:end]) {
			break
		}
		at = end
	}
	return at, before
}

// find returns the score and the index of a member.
func (p page) find(member []byte) (score float64, index int, ok bool) {
	for at := 0; at < len(p); index++ {
		start, end := p.member(at)
		if bytes.Equal(p[start:end], member) {
			return decodeScore(p[at:]), index, true
		}
		at = end
	}
	return 0, 0, false
}

// descend yields the entries with indexes below hi, down to lo. It notes their
// offsets first, since entries decode only forwards.
func (p page) descend(lo, hi int, yield func(Entry) bool) bool {
	var offsets [max(smallEntries, leafEntries)]int32
	for i, at := 0, 0; i < hi; i++ {
		offsets[i] = int32(at)
		_, at = p.member(at)
	}
	for i := hi - 1; i >= lo; i-- {
		if e, _ := p.entry(int(offsets[i])); !yield(e) {
			return false
		}
	}
	return true
}

// insert puts e at an offset. Its member must not alias the page.
func (p page) insert(at int, e Entry) page {
	var buf [scoreBytes + binary.MaxVarintLen64]byte
	score := encodeScore(e.Score)
	header := binary.AppendUvarint(append(buf[:0], score[:]...), uint64(len(e.Member)))
	n := len(header) + len(e.Member)
	if need := len(p) + n; need > cap(p) {
		p = p.resized(need + min(len(p)/4, leafBytes))
	}
	p = p[:len(p)+n]
	copy(p[at+n:], p[at:])
	copy(p[at+copy(p[at:], header):], e.Member)
	return p
}

// remove deletes the entries with indexes from lo up to hi.
func (p page) remove(lo, hi int) page {
	from := p.skip(0, lo)
	p = append(p[:from], p[p.skip(from, hi-lo):]...)
	if cap(p) > 4*len(p)+minShrink {
		return p.resized(2 * len(p))
	}
	return p
}

// minShrink keeps a page that holds a few entries from being reallocated as
// they come and go.
const minShrink = 512

// resized returns a copy whose capacity is the size class that holds n bytes.
func (p page) resized(n int) page {
	return append(append(page(nil), make(page, n)...)[:0], p...)
}
