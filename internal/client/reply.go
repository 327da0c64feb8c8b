package client

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// Kind is the type of a reply. Most kinds are the byte that introduces them on the wire.
type Kind byte

// The kinds of RESP2, then those that RESP3 adds.
const (
	Status   Kind = '+'
	Error    Kind = '-'
	Int      Kind = ':'
	Bulk     Kind = '$'
	Array    Kind = '*'
	Nil      Kind = 'n' // $-1
	NilArray Kind = 'N' // *-1

	Null     Kind = '_'
	Double   Kind = ','
	Bool     Kind = '#'
	BigInt   Kind = '('
	Verbatim Kind = '='
	Map      Kind = '%'
	Set      Kind = '~'
	Push     Kind = '>'
)

// Reply is one reply, with every distinction that the wire makes.
type Reply struct {
	Kind  Kind
	Text  string  // any scalar as it was sent, a Verbatim without its format
	Int   int64   // the value of an Int
	Elems []Reply // a Map alternates keys and values
}

// IsNull reports whether r is any of the three nulls.
func (r Reply) IsNull() bool { return r.Kind == Nil || r.Kind == NilArray || r.Kind == Null }

// Strings returns the Text of each element.
func (r Reply) Strings() []string {
	texts := make([]string, len(r.Elems))
	for i, e := range r.Elems {
		texts[i] = e.Text
	}
	return texts
}

// String writes r in the notation of transcripts, such as ["a", :1, nil].
func (r Reply) String() string {
	switch r.Kind {
	case Bulk:
		return strconv.Quote(r.Text)
	case Verbatim:
		return "=" + strconv.Quote(r.Text)
	case Nil:
		return "nil"
	case NilArray:
		return "nil-array"
	case Null:
		return "null"
	case Array:
		return "[" + r.joined() + "]"
	case Set, Push:
		return string(rune(r.Kind)) + "[" + r.joined() + "]"
	case Map:
		return "{" + r.joined() + "}"
	default:
		return string(rune(r.Kind)) + r.Text
	}
}

func (r Reply) joined() string {
	var b strings.Builder
	for i, e := range r.Elems {
		if r.Kind == Map && i%2 == 1 {
			b.WriteString(": ")
		} else if i > 0 {
			b.WriteString(", ")
		}
		b.WriteString(e.String())
	}
	return b.String()
}

// readReply is strict about framing, since tests rely on it to notice a malformed reply.
func readReply(in *bufio.Reader) (Reply, error) {
	line, err := in.ReadString('\n')
	if err != nil {
		return Reply{}, err
	}
	head, ok := strings.CutSuffix(line, "\r\n")
	if !ok || head == "" || strings.Contains(head, "\r") {
		return Reply{}, fmt.Errorf("malformed reply line %q", line)
	}
	kind, text := Kind(head[0]), head[1:]
	switch kind {
	case Status, Error, Double, Bool, BigInt, Null:
		return Reply{Kind: kind, Text: text}, nil
	case Int, Bulk, Verbatim, Array, Map, Set, Push:
	default:
		return Reply{}, fmt.Errorf("unknown reply type in %q", line)
	}
	n, err := strconv.ParseInt(text, 10, 64)
	switch {
	case err != nil:
		return Reply{}, fmt.Errorf("malformed number in %q", line)
	case kind == Int:
		return Reply{Kind: Int, Text: text, Int: n}, nil
	case n == -1 && kind == Bulk:
		return Reply{Kind: Nil}, nil
	case n == -1 && kind == Array:
		return Reply{Kind: NilArray}, nil
	case n < 0:
		return Reply{}, fmt.Errorf("negative length in %q", line)
	case kind == Bulk || kind == Verbatim:
		return readString(in, kind, n)
	case kind == Map:
		return readElems(in, kind, 2*n)
	default:
		return readElems(in, kind, n)
	}
}

func readString(in *bufio.Reader, kind Kind, n int64) (Reply, error) {
	buf := make([]byte, n+2)
	if _, err := io.ReadFull(in, buf); err != nil {
		return Reply{}, err
	}
	text, ok := strings.CutSuffix(string(buf), "\r\n")
	if ok && kind == Verbatim {
		_, text, ok = strings.Cut(text, ":")
	}
	if !ok {
		return Reply{}, fmt.Errorf("malformed string %.80q", buf)
	}
	return Reply{Kind: kind, Text: text}, nil
}

func readElems(in *bufio.Reader, kind Kind, n int64) (Reply, error) {
	r := Reply{Kind: kind}
	for range n {
		e, err := readReply(in)
		if err != nil {
			return Reply{}, err
		}
		r.Elems = append(r.Elems, e)
	}
	return r, nil
}

// Sorted returns r with its elements in a fixed order, moving them in groups of the given size.
func (r Reply) Sorted(group int) Reply {
	groups := slices.SortedFunc(slices.Chunk(r.Elems, group), func(a, b []Reply) int {
		return strings.Compare(a[0].String(), b[0].String())
	})
	r.Elems = slices.Concat(groups...)
	return r
}
