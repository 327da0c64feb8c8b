package resp

import (
	"math"
	"strconv"
)

// Writer appends replies to Buf. Its methods name what a reply means, and the
// Writer spells that in the protocol that the client chose.
type Writer struct {
	Buf   []byte
	RESP3 bool
}

// Status appends a simple string.
func (w *Writer) Status(s string) { w.line('+', s) }

// Error appends an error, whose text starts with a code such as ERR.
func (w *Writer) Error(text string) { w.line('-', text) }

// line turns line breaks into spaces, so that client text cannot break the framing.
func (w *Writer) line(kind byte, s string) {
	start := len(w.Buf)
	w.Buf = append(append(w.Buf, kind), s...)
	for i, c := range w.Buf[start:] {
		if c == '\r' || c == '\n' {
			w.Buf[start+i] = ' '
		}
	}
	w.Buf = append(w.Buf, '\r', '\n')
}

// Int appends an integer.
func (w *Writer) Int(n int) { w.header(':', int64(n)) }

// Int64 appends an integer.
func (w *Writer) Int64(n int64) { w.header(':', n) }

// Bulk appends a binary-safe string.
func (w *Writer) Bulk(b []byte) {
	w.header('$', int64(len(b)))
	w.Buf = append(append(w.Buf, b...), '\r', '\n')
}

// BulkString appends a binary-safe string.
func (w *Writer) BulkString(s string) {
	w.header('$', int64(len(s)))
	w.Buf = append(append(w.Buf, s...), '\r', '\n')
}

// Text appends text meant to be shown as it is: a verbatim string in RESP3.
func (w *Writer) Text(s string) {
	if !w.RESP3 {
		w.BulkString(s)
		return
	}
	w.header('=', int64(len("txt:")+len(s)))
	w.Buf = append(append(append(w.Buf, "txt:"...), s...), '\r', '\n')
}

// Double appends a floating-point number.
func (w *Writer) Double(f float64) {
	if w.RESP3 {
		w.Buf = append(appendDouble(append(w.Buf, ','), f), '\r', '\n')
		return
	}
	var scratch [32]byte
	w.Bulk(appendDouble(scratch[:0], f))
}

// appendDouble appends the text of a number, with the 17 digits that Redis 7.0 gives.
func appendDouble(dst []byte, f float64) []byte {
	switch {
	case math.IsNaN(f):
		return append(dst, "nan"...)
	case math.IsInf(f, 1):
		return append(dst, "inf"...)
	case math.IsInf(f, -1):
		return append(dst, "-inf"...)
	case f != 0 && math.Abs(f) < 1<<53 && f == math.Trunc(f):
		return strconv.AppendInt(dst, int64(f), 10)
	}
	return strconv.AppendFloat(dst, f, 'g', 17, 64)
}

// Null appends the absence of a string.
func (w *Writer) Null() { w.null("$-1\r\n") }

// NullArray appends the absence of an array.
func (w *Writer) NullArray() { w.null("*-1\r\n") }

func (w *Writer) null(resp2 string) {
	if w.RESP3 {
		resp2 = "_\r\n"
	}
	w.Buf = append(w.Buf, resp2...)
}

// Array starts an array of n replies.
func (w *Writer) Array(n int) { w.header('*', int64(n)) }

// Map starts n pairs of key and value: a flat array in RESP2.
func (w *Writer) Map(n int) {
	if w.RESP3 {
		w.header('%', int64(n))
	} else {
		w.Array(2 * n)
	}
}

// Set starts a set of n replies.
func (w *Writer) Set(n int) { w.aggregate('~', n) }

// Push starts an out-of-band message of n replies.
func (w *Writer) Push(n int) { w.aggregate('>', n) }

func (w *Writer) aggregate(resp3 byte, n int) {
	if !w.RESP3 {
		resp3 = '*'
	}
	w.header(resp3, int64(n))
}

func (w *Writer) header(kind byte, n int64) {
	switch u := uint64(n); {
	case u < 10:
		w.Buf = append(w.Buf, kind, '0'+byte(u), '\r', '\n')
	case u < 100:
		w.Buf = append(w.Buf, kind, '0'+byte(u/10), '0'+byte(u%10), '\r', '\n')
	case u < 1000:
		w.Buf = append(w.Buf, kind, '0'+byte(u/100), '0'+byte(u/10%10), '0'+byte(u%10), '\r', '\n')
	case u < 1e6:
		high, low := u/1000, u%1000
		w.header(kind, int64(high))
		w.Buf = append(w.Buf[:len(w.Buf)-2], '0'+byte(low/100), '0'+byte(low/10%10), '0'+byte(low%10), '\r', '\n')
	default:
		w.Buf = append(strconv.AppendInt(append(w.Buf, kind), n, 10), '\r', '\n')
	}
}
