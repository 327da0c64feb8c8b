package wal

import (
	"errors"
	"io"
	"io/fs"
	"slices"

	"quern/internal/disk"
)

// Replay calls apply for each frame after from, drops a torn tail, and readies
// the log for appends. If the log is damaged it changes nothing, and the error
// is a *Tail.
func (l *Log) Replay(from Mark, apply func(Frame) error) (*Scanned, error) {
	dir := l.opts.Dir
	s, err := Scan(dir, from, apply)
	if err != nil {
		return nil, err
	}
	if s.Tail != nil && s.Tail.Damaged {
		return nil, s.Tail
	}
	if err := s.DropTail(dir); err != nil {
		return nil, err
	}
	// The last process may have ended because it could not sync these frames.
	for _, first := range slices.CompactFunc(s.unsynced, func(a, b place) bool { return a.segment == b.segment }) {
		if err := disk.Rewrite(dir, segmentName(first.segment), first.offset); err != nil {
			return nil, err
		}
	}
	// The last process may have died between naming a segment and syncing the name.
	if err := dir.Sync(); err != nil {
		return nil, err
	}
	for _, number := range s.segments {
		segment, err := openSegment(dir, number)
		if err != nil {
			return nil, err
		}
		segment.synced = 0 // even an empty one may have a truncation to sync
		l.setSegments(append(l.segments(), segment))
		l.cutter.segment = segment
	}

	// What was just read may be in the page cache alone, so it counts as unsynced.
	l.syncer.synced.Store(s.synced)
	l.writer.attested.Store(s.synced)
	l.writer.written.Store(s.Last)
	l.writer.filled.Store(s.filled)
	l.size.Store(s.Bytes)
	l.writer.mu.Lock()
	l.cutter.mu.Lock()
	l.writer.closed, l.cutter.closed, l.cutter.open = false, false, s.Last+1
	l.arm()
	l.cutter.mu.Unlock()
	l.writer.mu.Unlock()
	l.syncer.running.Go(l.syncOnRequest)
	if l.mode() == Always {
		return s, l.Sync()
	}
	l.advance(s.Last)
	return s, nil
}

// DropTail durably removes the tail, if there is one. Later segments go first,
// newest first and one by one, since a gap between segments is damage.
func (s *Scanned) DropTail(dir disk.Dir) error {
	t := s.Tail
	if t == nil {
		return nil
	}
	for last := len(s.segments) - 1; last >= 0 && s.segments[last] > t.segment; last-- {
		if err := dir.Remove(segmentName(s.segments[last])); err != nil {
			return err
		}
		if err := dir.Sync(); err != nil {
			return err
		}
		s.segments = s.segments[:last]
	}
	if t.Offset == 0 {
		return createSegment(dir, t.segment)
	}
	f, err := dir.Open(segmentName(t.segment))
	if err != nil {
		return err
	}
	return errors.Join(erase(f, t.Offset), f.Close())
}

// erase cuts f off at offset. It wipes the rest first, so that no crash can
// leave a file that looks clean while old frames are still on the disk, ready
// to come back behind new ones.
func erase(f disk.File, offset int64) error {
	size, err := f.Size()
	if err != nil {
		return err
	}
	zeros := make([]byte, min(size-offset, readAhead))
	for at := offset; at < size; at += readAhead {
		if _, err := f.WriteAt(zeros[:min(size-at, readAhead)], at); err != nil {
			return err
		}
	}
	if err := f.Sync(); err != nil {
		return err
	}
	return f.Truncate(offset)
}

// Copy copies the segments of a log that may be in use. Unless a checkpoint
// makes them needless meanwhile, the copy holds every frame that was written
// before the call, and perhaps a torn tail.
func Copy(from, to disk.Dir) error {
	numbers, err := listSegments(from)
	if err != nil {
		return err
	}
	// Sizes are taken newest first: once a segment has a frame, those before it are whole.
	contents := map[uint64]io.Reader{}
	for _, number := range slices.Backward(numbers) {
		f, err := from.Open(segmentName(number))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		defer f.Close()
		size, err := f.Size()
		if err != nil {
			return err
		}
		contents[number] = io.NewSectionReader(f, 0, size)
	}
	for number, r := range contents {
		if err := disk.Install(to, segmentName(number), r); err != nil {
			return err
		}
	}
	return nil
}

// Extent returns the bytes in dir's segments from mark on.
func Extent(dir disk.Dir, mark Mark) (bytes int64, err error) {
	entries, err := dir.List()
	for _, e := range entries {
		if n, ok := parseSegmentName(e.Name); ok && n >= mark.Segment {
			bytes += e.Size
		}
	}
	return bytes, err
}

// CheckFormat returns an error if dir has a segment of a newer format.
func CheckFormat(dir disk.Dir) error {
	numbers, err := listSegments(dir)
	for _, number := range numbers {
		s, err := openSegment(dir, number)
		if err == nil {
			err = s.file.Close()
		}
		if err != nil && !errors.Is(err, errSegmentHeader) { // Scan reports that
			return err
		}
	}
	return err
}
