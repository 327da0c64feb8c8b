package resp

import (
	"bytes"
	"math"
	"strconv"
)

const (
	// maxLine bounds an inline request and the line that announces a length.
	maxLine = 64 << 10

	// What a client may send before it has logged in.
	guestArgs = 10
	guestBulk = 16 << 10

	defaultMaxBulk = 512 << 20
)

// protocolError is broken framing. Nothing after it can be trusted.
type protocolError string

func (e protocolError) Error() string { return "ERR Protocol error: " + string(e) }

// Parser splits one connection's input into requests. The zero value is ready.
type Parser struct {
	// MaxBulk is the longest argument accepted; zero means 512 MB.
	MaxBulk int
	// Guest limits requests to a few small arguments, enough to log in.
	Guest bool

	// An unfinished request has been checked up to resume, and has missing
	// arguments from there on. This keeps a request that arrives in many pieces
	// linear, without holding slices of a buffer that may move.
	resume, missing int
}

// Parse reads the request at the start of in. It returns the arguments, in the
// storage of args, and the request's length. A length of zero means that the
// request is incomplete: call again with the same bytes and more. A blank
// request has a length and no arguments. An error is the text to send before
// the connection is closed.
func (p *Parser) Parse(in []byte, args [][]byte) ([][]byte, int, error) {
	args = args[:0]
	if len(in) == 0 {
		return args, 0, nil
	}
	if in[0] != '*' {
		return parseInline(in, args)
	}
	if p.missing > 0 {
		if err := p.skim(in); err != nil || p.missing > 0 {
			return args, 0, err
		}
	}

	count, pos, ok := shortLength(in, 1)
	if !ok {
		var err error
		if count, pos, err = length(in, 1, "mbulk", "multibulk"); pos == 0 {
			return args, 0, err
		}
	}
	switch {
	case count > math.MaxInt32:
		return args, 0, protocolError("invalid multibulk length")
	case count > guestArgs && p.Guest:
		return args, 0, protocolError("unauthenticated multibulk length")
	}
	limit := p.bulkLimit()
	for ; count > 0; count-- {
		// The usual argument is whole, short and well formed; bulk handles the rest.
		if size, start, ok := shortLength(in, pos+1); ok && in[pos] == '$' && size <= limit {
			if end := start + size; end+1 < len(in) && in[end] == '\r' && in[end+1] == '\n' {
				args = append(args, in[start:end:end])
				pos = end + 2
				continue
			}
		}
		arg, next, err := p.bulk(in, pos)
		if next == 0 {
			p.resume, p.missing = pos, count
			return args[:0], 0, err
		}
		args = append(args, arg)
		pos = next
	}
	return args, pos, nil
}

// skim checks the arguments that have arrived since the last call.
func (p *Parser) skim(in []byte) error {
	for ; p.missing > 0; p.missing-- {
		_, next, err := p.bulk(in, p.resume)
		if next == 0 {
			return err
		}
		p.resume = next
	}
	return nil
}

func (p *Parser) bulkLimit() int {
	switch {
	case p.Guest:
		return guestBulk
	case p.MaxBulk == 0:
		return defaultMaxBulk
	}
	return p.MaxBulk
}

// bulk reads the argument at pos. next is zero if it is incomplete or broken.
func (p *Parser) bulk(in []byte, pos int) (arg []byte, next int, err error) {
	if pos >= len(in) {
		return nil, 0, nil
	}
	if in[pos] != '$' {
		return nil, 0, protocolError("expected '$', got '" + string(in[pos:pos+1]) + "'")
	}
	size, start, err := length(in, pos+1, "bulk", "bulk")
	switch {
	case start == 0:
		return nil, 0, err
	case p.Guest && size > guestBulk && size <= defaultMaxBulk:
		return nil, 0, protocolError("unauthenticated bulk length")
	case size > p.bulkLimit() && size <= defaultMaxBulk: // only a lowered limit departs from Redis's text
		return nil, 0, protocolError("invalid bulk length: above proto-max-bulk-len (" + strconv.Itoa(p.MaxBulk) + " bytes)")
	case size < 0 || size > p.bulkLimit():
		return nil, 0, protocolError("invalid bulk length")
	case size > len(in)-start-2:
		return nil, 0, nil
	}
	end := start + size
	if in[end] != '\r' || in[end+1] != '\n' {
		return nil, 0, protocolError("bulk string does not end with CRLF")
	}
	return in[start:end:end], end + 2, nil
}

// shortLength reads a length of up to eight digits and its CRLF.
func shortLength(in []byte, pos int) (n, next int, ok bool) {
	i := pos
	for ; i < len(in) && in[i]-'0' <= 9; i++ {
		n = n*10 + int(in[i]-'0')
	}
	return n, i + 2, uint(i-pos-1) < 8 && i+1 < len(in) && in[i] == '\r' && in[i+1] == '\n' && in[pos] != '0'
}

// length reads any length line. next is zero if it is incomplete or broken.
func length(in []byte, pos int, lineName, lengthName string) (n, next int, err error) {
	line := in[pos:min(len(in), pos+maxLine+1)]
	end := bytes.IndexByte(line, '\r')
	switch {
	case end < 0 && len(line) > maxLine:
		return 0, 0, protocolError("too big " + lineName + " count string")
	case end < 0 || pos+end+1 == len(in):
		return 0, 0, nil
	}
	v, ok := ParseInt(line[:end])
	if !ok || in[pos+end+1] != '\n' {
		return 0, 0, protocolError("invalid " + lengthName + " length")
	}
	return int(v), pos + end + 2, nil
}

// ParseInt reads a canonical decimal integer, as Redis does: no plus sign, no
// leading zero, no "-0" and no spaces.
func ParseInt(b []byte) (int64, bool) {
	digits, limit := b, uint64(math.MaxInt64)
	if len(b) > 1 && b[0] == '-' {
		digits, limit = b[1:], limit+1
	}
	if len(digits) == 0 || len(digits) > 19 || digits[0] == '0' && len(b) > 1 {
		return 0, false
	}
	var n uint64
	for _, c := range digits {
		if c-'0' > 9 {
			return 0, false
		}
		n = n*10 + uint64(c-'0')
	}
	if n > limit {
		return 0, false
	}
	if len(digits) < len(b) {
		n = -n
	}
	return int64(n), true
}
