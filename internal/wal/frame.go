package wal

import (
	"encoding/binary"
	"hash/crc32"
)

const frameHeaderSize = 40

var (
	le         = binary.LittleEndian
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// Frame is a consistent cut of the history.
type Frame struct {
	Number  uint64
	Time    int64  // Unix seconds
	Payload []byte // valid only during the call that receives it
}

// header is a frame's first bytes. It has a checksum of its own, so that frames
// can be found again after damage. That checksum starts from the segment's
// secret salt, so that no bytes inside a job can pass for a frame.
type header struct {
	length   uint64
	number   uint64
	synced   uint64 // the last frame known to be on the disk when this one was made
	time     int64
	checksum uint32 // of the payload
}

// putHeader fills in the start of frame, whose payload is already in place.
func putHeader(frame []byte, salt uint32, number, synced uint64, time int64) {
	payload := frame[frameHeaderSize:]
	le.PutUint64(frame[0:], uint64(len(payload)))
	le.PutUint64(frame[8:], number)
	le.PutUint64(frame[16:], synced)
	le.PutUint64(frame[24:], uint64(time))
	le.PutUint32(frame[32:], crc32.Checksum(payload, castagnoli))
	le.PutUint32(frame[36:], crc32.Update(salt, castagnoli, frame[:36]))
}

func parseHeader(b []byte, salt uint32) (h header, ok bool) {
	h = header{le.Uint64(b[0:]), le.Uint64(b[8:]), le.Uint64(b[16:]), int64(le.Uint64(b[24:])), le.Uint32(b[32:])}
	return h, h.synced < h.number && le.Uint32(b[36:]) == crc32.Update(salt, castagnoli, b[:36])
}
