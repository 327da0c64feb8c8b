package command

import (
	"bytes"
	"math"
	"strconv"

	"quern/internal/stream"
)

const errStreamID replyError = "ERR Invalid stream ID specified as stream command argument"

func parseIDNumber(text []byte) (uint64, bool) {
	n, err := strconv.ParseUint(string(bytes.TrimPrefix(text, []byte("+"))), 10, 64)
	return n, err == nil
}

// parseID reads "ms-seq", or "ms", which is given the sequence number seq.
func parseID(arg []byte, seq uint64) (stream.ID, error) {
	before, after, whole := bytes.Cut(arg, []byte("-"))
	ms, ok := parseIDNumber(before)
	if ok && whole {
		seq, ok = parseIDNumber(after)
	}
	if !ok {
		return stream.ID{}, errStreamID
	}
	return stream.ID{Ms: ms, Seq: seq}, nil
}

// parseIDBound is parseID for an end of a range, which may be - or +, or be
// left out of the range by a parenthesis.
func parseIDBound(arg []byte, seq uint64) (id stream.ID, open bool, err error) {
	switch string(arg) {
	case "-":
		return stream.ID{}, false, nil
	case "+":
		return stream.MaxID(), false, nil
	}
	arg, open = bytes.CutPrefix(arg, []byte("("))
	id, err = parseID(arg, seq)
	return id, open, err
}

// parseIDRange returns the inclusive ends of a range.
func parseIDRange(start, end []byte) (low, high stream.ID, err error) {
	low, open, err := parseIDBound(start, 0)
	if err != nil {
		return low, high, err
	}
	var ok bool
	if open {
		if low, ok = low.Next(); !ok {
			return low, high, replyError("ERR invalid start ID for the interval")
		}
	}
	if high, open, err = parseIDBound(end, math.MaxUint64); err == nil && open {
		if high, ok = high.Prev(); !ok {
			err = replyError("ERR invalid end ID for the interval")
		}
	}
	return low, high, err
}

// newID is the ID given to XADD, which may leave parts to the server.
type newID struct {
	stream.ID
	autoMs, autoSeq bool
}

func parseNewID(arg []byte) (id newID, err error) {
	if string(arg) == "*" {
		return newID{autoMs: true, autoSeq: true}, nil
	}
	if ms, auto := bytes.CutSuffix(arg, []byte("-*")); auto && bytes.IndexByte(ms, '-') < 0 {
		arg, id.autoSeq = ms, true
	}
	id.ID, err = parseID(arg, 0)
	return id, err
}

// resolve completes the ID for a stream whose last ID is last, at a time in Unix milliseconds.
func (id newID) resolve(last stream.ID, now int64) (stream.ID, error) {
	next, ok := last.Next()
	if id.autoMs {
		id.Ms = max(uint64(now), next.Ms) // the clock may have gone back
	}
	if id.autoSeq && id.Ms == next.Ms {
		id.Seq = next.Seq
	}
	switch {
	case !ok:
		return last, replyError("ERR The stream has exhausted the last possible ID, unable to add more items")
	case id.Less(next):
		return last, replyError("ERR The ID specified in XADD is equal or smaller than the target stream top item")
	}
	return id.ID, nil
}

func (c *Call) replyID(id stream.ID) {
	var text [41]byte
	c.Reply.Bulk(id.Append(text[:0]))
}
