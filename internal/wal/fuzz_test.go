package wal

import (
	"bytes"
	"hash/crc32"
	"strings"
	"testing"

	"quern/internal/disk"
)

// reseal gives a segment's header, and each frame as far as lengths lead, the right checksums.
func reseal(data []byte) {
	if len(data) < segmentHeaderSize {
		return
	}
	salt := le.Uint32(data[20:])
	le.PutUint32(data[24:], crc32.Checksum(data[:24], castagnoli))
	for frame := data[segmentHeaderSize:]; len(frame) >= frameHeaderSize; {
		payload := frame[frameHeaderSize:]
		payload = payload[:min(le.Uint64(frame), uint64(len(payload)))]
		le.PutUint32(frame[32:], crc32.Checksum(payload, castagnoli))
		le.PutUint32(frame[36:], crc32.Update(salt, castagnoli, frame[:36]))
		frame = frame[frameHeaderSize+len(payload):]
	}
}

// scanAndMend returns the payloads of a log's good frames, and whether it had a tail, which it drops.
func scanAndMend(t *testing.T, dir disk.Dir) (payloads string, tail bool) {
	var last uint64
	s, err := Scan(dir, Origin(), func(f Frame) error {
		expect(t, "frames come in order", f.Number > last, true)
		last, payloads = f.Number, payloads+string(f.Payload)
		return nil
	})
	expect(t, "Scan", err, nil)
	expect(t, "DropTail", s.DropTail(dir), nil)
	expect(t, "log without its tail", contents(t, dir, Origin()), payloads)
	return payloads, s.Tail != nil
}

// A patch is tried as it is, which the checksums must catch, and with checksums that fit it.
func FuzzFrames(f *testing.F) {
	dir, _ := twoSegments(f, No)
	original := readFile(f, dir, segmentName(1))
	le.PutUint32(original[20:], 1) // a random salt would make a kept input mean something else in each run
	reseal(original)
	f.Add(uint16(0), []byte{}, false)
	f.Add(uint16(segmentHeaderSize), bytes.Repeat([]byte{0xff}, 8), false)
	f.Add(uint16(segmentHeaderSize), original[segmentHeaderSize:], true)
	f.Add(uint16(len(original)), original[segmentHeaderSize:], true)
	f.Add(uint16(80), []byte{1}, true)
	f.Fuzz(func(t *testing.T, at uint16, patch []byte, cut bool) {
		data := append(bytes.Clone(original[:int(at)%(len(original)+1)]), patch...)
		if !cut && len(data) < len(original) {
			data = append(data, original[len(data):]...)
		}
		for _, sealed := range []bool{false, true} {
			if sealed {
				reseal(data)
			}
			damaged := dir.Kill()
			writeFile(t, damaged, segmentName(1), data)
			if CheckFormat(damaged) != nil {
				return
			}
			if got, tail := scanAndMend(t, damaged); !sealed {
				const written = "onetwothree"
				expect(t, "a prefix", strings.HasPrefix(written, got), true)
				expect(t, "whole unless a tail is reported", got == written, !tail)
			}
		}
	})
}
