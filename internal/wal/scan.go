package wal

import (
	"errors"
	"fmt"
	"slices"

	"quern/internal/disk"
)

// Scanned describes the log after some mark.
type Scanned struct {
	Last  uint64 // the last good frame, or the one before the mark
	Bytes int64  // in good frames
	Tail  *Tail  // what follows them, if anything does

	from     Mark
	filled   uint64   // the last good frame with a payload
	synced   uint64   // the last frame that a good one calls synced
	unsynced []place  // where each good frame after that one starts
	segments []uint64 // all from the mark on
}

type place struct {
	segment uint64
	offset  int64
}

// End returns a mark after the last good frame, and after every segment.
func (s *Scanned) End() Mark {
	return Mark{Frame: s.Last, Segment: slices.Max(append([]uint64{s.from.Segment}, s.segments...)) + 1}
}

// Tail is the part of a log from its first flaw on. None of it can be used,
// since later effects build on the lost ones.
type Tail struct { //nolint:errname // it is an error only when Damaged
	Path   string
	Offset int64
	Flaw   string
	// Damaged means that the flaw is in data that had been synced. Otherwise
	// the tail is merely torn, as a crash may leave it.
	Damaged bool

	Bytes       int64
	Frames      int   // how many frames with effects can still be made out in it
	First, Last int64 // their times, in Unix seconds

	segment uint64
}

func (t *Tail) Error() string {
	return fmt.Sprintf("the log is damaged in %s at offset %d: %s", t.Path, t.Offset, t.Flaw)
}

// ErrEffects is what Scan's callback wraps to say that the frame's
// payload makes no sense. The frame then begins a damaged Tail.
var ErrEffects = errors.New("a frame cannot be applied")

// Scan calls apply for each good frame after from that has a payload, in order.
// It changes nothing.
func Scan(dir disk.Dir, from Mark, apply func(Frame) error) (*Scanned, error) {
	numbers, err := listSegments(dir)
	if err != nil {
		return nil, err
	}
	numbers = slices.DeleteFunc(numbers, func(n uint64) bool { return n < from.Segment })
	s := &Scanned{Last: from.Frame, from: from, synced: from.Frame, segments: numbers}
	if len(numbers) == 0 || numbers[0] != from.Segment {
		s.flaw(dir, from.Segment, 0, "the segment is missing", true)
	}
	for i, number := range numbers {
		if s.Tail == nil && number != from.Segment+uint64(i) {
			s.flaw(dir, from.Segment+uint64(i), 0, "the segment is missing", true)
		}
		if err := s.scanSegment(dir, number, apply); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// flaw begins the tail, unless an earlier one has.
func (s *Scanned) flaw(dir disk.Dir, segment uint64, offset int64, flaw string, damaged bool) {
	if s.Tail == nil {
		s.Tail = &Tail{Path: disk.Join(dir, segmentName(segment)), Offset: offset, Flaw: flaw, segment: segment}
	}
	s.Tail.Damaged = s.Tail.Damaged || damaged
}

func (s *Scanned) scanSegment(dir disk.Dir, number uint64, apply func(Frame) error) error {
	segment, err := openSegment(dir, number)
	if errors.Is(err, errSegmentHeader) {
		s.flaw(dir, number, 0, errSegmentHeader.Error(), true)
		return nil
	} else if err != nil {
		return err
	}
	defer segment.file.Close()

	r := newReader(segment)
	for s.Tail == nil && r.offset < r.size {
		h, payload, flaw, err := r.next(s.Last + 1)
		if len(payload) > 0 {
			err = apply(Frame{h.number, h.time, payload})
		}
		switch {
		case errors.Is(err, ErrEffects):
			s.flaw(dir, number, r.offset, err.Error(), true)
		case err != nil:
			return err
		case flaw != "":
			s.flaw(dir, number, r.offset, flaw, false)
		default:
			size := frameHeaderSize + int64(h.length)
			s.Last, s.synced, s.Bytes = h.number, max(s.synced, h.synced), s.Bytes+size
			s.unsynced = append(s.unsynced, place{number, r.offset})
			s.unsynced = s.unsynced[uint64(len(s.unsynced))-(s.Last-s.synced):]
			r.offset += size
			if h.length > 0 {
				s.filled = h.number
			}
		}
	}
	if s.Tail == nil {
		return nil
	}
	s.Tail.Bytes += r.size - r.offset
	return r.salvage(s.witness)
}

// witness hears a frame of the tail. Unsynced pages reach the disk in any
// order, so a good frame after a bad one proves nothing by itself; one that
// calls the bad one synced does.
func (s *Scanned) witness(h header) {
	t := s.Tail
	t.Damaged = t.Damaged || h.synced > s.Last
	if h.length == 0 {
		return
	}
	if t.Frames++; t.Frames == 1 {
		t.First = h.time
	}
	t.Last = h.time
}
