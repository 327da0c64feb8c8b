package command

import (
	"iter"
	"slices"
	"strconv"

	"quern/resp"
)

// reply adds to the protocol's own types the shapes that Redis's commands make of them.
type reply struct{ resp.Writer }

// OK appends the status OK.
func (r *reply) OK() { r.Buf = append(r.Buf, "+OK\r\n"...) }

// Bit appends the integer 1 or 0.
func (r *reply) Bit(set bool) {
	if set {
		r.Int(1)
	} else {
		r.Int(0)
	}
}

// BulkOrNull appends a value, or a null if none was found.
func (r *reply) BulkOrNull(value []byte, found bool) {
	if found {
		r.Bulk(value)
	} else {
		r.Null()
	}
}

// TextOrNull appends text, or a null if it is empty.
func (r *reply) TextOrNull(text string) {
	if text != "" {
		r.BulkString(text)
	} else {
		r.Null()
	}
}

// TextField appends one entry of a map.
func (r *reply) TextField(name, value string) {
	r.BulkString(name)
	r.BulkString(value)
}

// IntField appends one entry of a map.
func (r *reply) IntField(name string, value int) {
	r.BulkString(name)
	r.Int(value)
}

// Strings appends an array of strings.
func (r *reply) Strings(texts []string) {
	r.Array(len(texts))
	for _, text := range texts {
		r.BulkString(text)
	}
}

// Flags appends a set of statuses.
func (r *reply) Flags(names ...string) {
	r.Set(len(names))
	for _, name := range names {
		r.Status(name)
	}
}

// BulkPieces appends a binary-safe string of n bytes, which come in pieces.
func (r *reply) BulkPieces(n int, pieces iter.Seq[[]byte]) {
	r.Buf = slices.Grow(appendHeader(r.Buf, '$', n), n+2)
	for piece := range pieces {
		r.Buf = append(r.Buf, piece...)
	}
	r.Buf = append(r.Buf, '\r', '\n')
}

// ArrayAt makes an array of the n replies appended since Buf had length start,
// for when n is not known beforehand.
func (r *reply) ArrayAt(start, n int) {
	var scratch [24]byte
	r.Buf = slices.Insert(r.Buf, start, appendHeader(scratch[:0], '*', n)...)
}

func appendHeader(dst []byte, kind byte, n int) []byte {
	return append(strconv.AppendInt(append(dst, kind), int64(n), 10), '\r', '\n')
}

// Pairs starts n pairs, each begun with Pair: an array of arrays in RESP3, and a
// flat array in RESP2.
func (r *reply) Pairs(n int) {
	if !r.RESP3 {
		n *= 2
	}
	r.Array(n)
}

// Pair starts one of the pairs announced by Pairs.
func (r *reply) Pair() {
	if r.RESP3 {
		r.Array(2)
	}
}

// Keyed starts n replies, each begun with Key: a map in RESP3, and an array of
// two-element arrays in RESP2.
func (r *reply) Keyed(n int) {
	if r.RESP3 {
		r.Map(n)
	} else {
		r.Array(n)
	}
}

// Key names the next of the replies announced by Keyed.
func (r *reply) Key(name string) {
	if !r.RESP3 {
		r.Array(2)
	}
	r.BulkString(name)
}

// doubleText returns a number as a reply spells it.
func doubleText(f float64) string {
	var scratch [32]byte
	w := resp.Writer{Buf: scratch[:0], RESP3: true}
	w.Double(f)
	return string(w.Buf[len(",") : len(w.Buf)-len("\r\n")])
}
