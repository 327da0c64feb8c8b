package wal

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"quern/internal/disk"
)

const (
	// Format is the version of the log that this program writes, and the newest that it reads.
	Format = 1

	magic             = "QUERNLOG"
	segmentHeaderSize = 28
)

// segment is one file of the log.
type segment struct {
	number uint64
	salt   uint32
	file   disk.File
	size   atomic.Int64 // advanced by the writer
	synced int64        // how much of that is on the disk; the syncer's
}

func segmentName(number uint64) string { return fmt.Sprintf("%012d.log", number) }

func parseSegmentName(name string) (number uint64, ok bool) {
	number, err := strconv.ParseUint(strings.TrimSuffix(name, ".log"), 10, 64)
	return number, err == nil && segmentName(number) == name
}

// listSegments returns the numbers of the segments in dir, in order.
func listSegments(dir disk.Dir) ([]uint64, error) {
	entries, err := dir.List()
	var numbers []uint64
	for _, e := range entries {
		if n, ok := parseSegmentName(e.Name); ok {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	return numbers, err
}

// createSegment installs an empty segment. No crash can tear its header, so a
// bad header is always damage.
func createSegment(dir disk.Dir, number uint64) error {
	var salt [4]byte
	_, _ = rand.Read(salt[:]) // never fails
	h := le.AppendUint32([]byte(magic), Format)
	h = append(le.AppendUint64(h, number), salt[:]...)
	h = le.AppendUint32(h, crc32.Checksum(h, castagnoli))
	return disk.Install(dir, segmentName(number), bytes.NewReader(h))
}

var errSegmentHeader = errors.New("the segment's header is damaged")

func openSegment(dir disk.Dir, number uint64) (*segment, error) {
	f, err := dir.Open(segmentName(number))
	if err != nil {
		return nil, err
	}
	s := &segment{number: number, file: f, synced: segmentHeaderSize}
	if err := s.readHeader(); err != nil {
		_ = f.Close() // nothing was written
		return nil, fmt.Errorf("%s: %w", disk.Join(dir, segmentName(number)), err)
	}
	return s, nil
}

func (s *segment) readHeader() error {
	var h [segmentHeaderSize]byte
	if _, err := s.file.ReadAt(h[:], 0); errors.Is(err, io.EOF) {
		return errSegmentHeader
	} else if err != nil {
		return err
	}
	// The version is judged before the checksum, whose place a newer format may move.
	if version := le.Uint32(h[8:]); string(h[:8]) == magic && version > Format {
		return fmt.Errorf("the log has format %d, and this version of Quern reads only up to format %d", version, Format)
	}
	if le.Uint32(h[24:]) != crc32.Checksum(h[:24], castagnoli) || le.Uint64(h[12:]) != s.number {
		return errSegmentHeader
	}
	s.salt = le.Uint32(h[20:])
	size, err := s.file.Size()
	s.size.Store(size)
	return err
}

// append writes a frame. After a failure the same frame must be offered again:
// it then covers whatever part of it had been written.
func (s *segment) append(frame []byte) error {
	if _, err := s.file.WriteAt(frame, s.size.Load()); err != nil {
		return err
	}
	s.size.Add(int64(len(frame)))
	return nil
}

func (s *segment) sync() error {
	size := s.size.Load()
	if size == s.synced {
		return nil
	}
	s.synced = size
	return s.file.Sync()
}

func (l *Log) segments() []*segment {
	l.filesMu.Lock()
	defer l.filesMu.Unlock()
	return l.files
}

func (l *Log) setSegments(files []*segment) {
	l.filesMu.Lock()
	defer l.filesMu.Unlock()
	l.files = files
}
