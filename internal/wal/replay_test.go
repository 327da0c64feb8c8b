package wal

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"quern/internal/disk"
	"quern/internal/disk/fake"
)

func readFile(t testing.TB, dir disk.Dir, name string) []byte {
	t.Helper()
	f, err := dir.Open(name)
	expect(t, "Open", err, nil)
	data, err := io.ReadAll(io.NewSectionReader(f, 0, 1<<30))
	expect(t, "ReadAll", err, nil)
	return data
}

func writeFile(t testing.TB, dir disk.Dir, name string, data []byte) {
	t.Helper()
	expect(t, "Install", disk.Install(dir, name, bytes.NewReader(data)), nil)
}

// twoSegments returns a log with "one", "two" in its first segment and "three" in its second.
func twoSegments(t testing.TB, mode Fsync) (*fake.Dir, *testLog) {
	dir := fake.New()
	l := open(t, dir, mode)
	l.write("one")
	l.write("two")
	expect(t, "Prepare", l.Prepare(), nil)
	l.Cut()
	l.write("three")
	return dir, l
}

func TestEveryFlippedBitInSyncedFramesStopsReplayAndChangesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, _ := twoSegments(t, EverySec)
		time.Sleep(2 * time.Second) // synced, and then sealed
		for name, unsynced := range map[string]int{segmentName(1): 0, segmentName(2): frameHeaderSize} {
			data := readFile(t, dir, name)
			for bit := range 8 * (len(data) - unsynced) {
				damaged, flipped := dir.Kill(), bytes.Clone(data)
				flipped[bit/8] ^= 1 << (bit % 8)
				writeFile(t, damaged, name, flipped)
				_, err := tryOpen(damaged, No)
				if err == nil || !strings.Contains(err.Error(), name) {
					t.Fatalf("bit %d of %s: error = %v", bit, name, err)
				}
				if tail, ok := errors.AsType[*Tail](err); ok && (tail.Offset > int64(bit/8) || tail.Offset < int64(bit/8-frameHeaderSize-5)) {
					t.Fatalf("byte %d of %s: %v", bit/8, name, err)
				}
				expect(t, "file is unchanged", bytes.Equal(readFile(t, damaged, name), flipped), true)
			}
		}
	})
}

func TestAFlawInUnsyncedFramesIsATornTailWhateverFollowsIt(t *testing.T) {
	dir, _ := twoSegments(t, No)
	data := readFile(t, dir, segmentName(1))
	second := segmentHeaderSize + frameHeaderSize + len("one")
	for size := second; size < len(data); size++ {
		for _, torn := range [][]byte{data[:size], append(bytes.Clone(data[:size]), bytes.Repeat([]byte{0xee}, len(data)-size)...)} {
			if bytes.Equal(torn, data) {
				continue
			}
			crashed := dir.Kill()
			writeFile(t, crashed, segmentName(1), torn)
			l := open(t, crashed, No)
			expect(t, "replayed", l.replayed, "one")
			l.write("2nd")
			expect(t, "log", contents(t, crashed, Origin()), "one2nd")
		}
	}
}

func TestAJobThatLooksLikeAFrameDoesNotTurnATornTailIntoDamage(t *testing.T) {
	dir := fake.New()
	l := open(t, dir, No)
	forged := make([]byte, frameHeaderSize)
	putHeader(forged, l.cutter.segment.salt+1, 100, 99, 0)
	l.write(string(forged))
	data := readFile(t, dir, segmentName(1))
	clear(data[segmentHeaderSize:][:frameHeaderSize])
	crashed := dir.Kill()
	writeFile(t, crashed, segmentName(1), data)
	expect(t, "replayed", open(t, crashed, No).replayed, "")
}

func TestAMissingSegmentIsDamage(t *testing.T) {
	dir, _ := twoSegments(t, No)
	expect(t, "Remove", dir.Remove(segmentName(1)), nil)
	_, err := tryOpen(dir.Kill(), No)
	expect(t, "error", fmt.Sprint(err), "the log is damaged in /fake/000000000001.log at offset 0: the segment is missing")
}

func TestANewerFormatIsRefusedByName(t *testing.T) {
	dir, _ := twoSegments(t, No)
	data := readFile(t, dir, segmentName(2))
	data[len(magic)] = Format + 1
	writeFile(t, dir, segmentName(2), data)
	expect(t, "error", fmt.Sprint(CheckFormat(dir)),
		"/fake/000000000002.log: the log has format 2, and this version of Quern reads only up to format 1")
}

func TestAFrameLargerThanTheReadBufferComesBackWhole(t *testing.T) {
	dir := fake.New()
	l := open(t, dir, No)
	large := strings.Repeat("0123456789", readAhead/4)
	l.write("before")
	l.write(large)
	l.write("after")
	expect(t, "log is whole", contents(t, dir, Origin()) == "before"+large+"after", true)
}

func TestASegmentEmptiedByRecoveryIsSyncedBeforeFramesInTheNextCount(t *testing.T) {
	dir := fake.New()
	open(t, dir, No).write("torn")
	data, crashed := readFile(t, dir, segmentName(1)), dir.Kill()
	writeFile(t, crashed, segmentName(1), data[:len(data)-1])
	l := open(t, crashed, No)
	expect(t, "Prepare", l.Prepare(), nil)
	l.Cut()
	l.write("synced")
	expect(t, "Sync", l.Sync(), nil)
	expectDurable(t, crashed, "synced")
}
