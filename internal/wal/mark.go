package wal

import (
	"errors"
	"io/fs"
	"slices"

	"quern/internal/disk"
)

// Mark is a boundary between two frames that is also the start of a segment.
type Mark struct {
	Frame   uint64 // the last frame before it
	Segment uint64 // the first segment after it
}

// Origin is where every log begins.
func Origin() Mark { return Mark{Frame: 0, Segment: 1} }

// Begin gives dir the empty segment that follows mark, unless it has a segment
// that late already.
func Begin(dir disk.Dir, mark Mark) error {
	numbers, err := listSegments(dir)
	if err != nil || len(numbers) > 0 && slices.Max(numbers) >= mark.Segment {
		return err
	}
	return createSegment(dir, mark.Segment)
}

// Prepare creates the segment that the next Cut will start.
func (l *Log) Prepare() error {
	files := l.segments()
	last := files[len(files)-1]
	if last != l.cutter.segment { // prepared already; only Cut changes this field
		return nil
	}
	if err := createSegment(l.opts.Dir, last.number+1); err != nil {
		return err
	}
	next, err := openSegment(l.opts.Dir, last.number+1)
	if err != nil {
		return err
	}
	l.setSegments(append(slices.Clone(files), next))
	return nil
}

// Cut closes the open frame and sends later ones to the segment that Prepare
// made. It does no I/O and waits for none.
func (l *Log) Cut() Mark {
	files := l.segments()
	next := files[len(files)-1]
	c := &l.cutter
	c.mu.Lock()
	defer c.mu.Unlock()
	if next == c.segment {
		panic("wal: Cut without Prepare")
	}
	c.cut()
	c.segment = next
	return Mark{Frame: c.open - 1, Segment: next.number}
}

// Trim deletes the segments before mark, which the store must durably cover.
func (l *Log) Trim(mark Mark) error {
	// Closing a file under a sync would look like a failed sync.
	l.syncer.mu.Lock()
	files := l.segments()
	kept := slices.IndexFunc(files, func(s *segment) bool { return s.number >= mark.Segment })
	l.setSegments(slices.Clone(files[kept:]))
	l.syncer.mu.Unlock()

	var err error
	for _, s := range files[:kept] {
		l.size.Add(segmentHeaderSize - s.size.Load())
		err = errors.Join(err, s.file.Close())
	}
	return errors.Join(err, RemoveBefore(l.opts.Dir, mark))
}

// RemoveBefore deletes the segment files before mark. It does not sync the
// directory: one that comes back is ignored, and goes the next time.
func RemoveBefore(dir disk.Dir, mark Mark) error {
	numbers, err := listSegments(dir)
	for _, n := range numbers {
		if n >= mark.Segment {
			break
		}
		if err := dir.Remove(segmentName(n)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return err
}
