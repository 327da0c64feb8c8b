package admin

import (
	"errors"
	"slices"
	"strconv"
	"strings"
)

// A reply is a string, an integer in its decimal form, or an array. A null is none of them.
type reply struct {
	text   string
	size   int    // of the whole string, of which text may be the beginning
	digest uint64 // likewise
	items  []reply
	null   bool
	err    error // a refusal
}

// A refusal is an error reply.
type refusal string

func (r refusal) Error() string { return string(r) }

// refusedWith reports whether err is an error reply with one of these codes.
func refusedWith(err error, codes ...string) bool {
	var r refusal
	if !errors.As(err, &r) {
		return false
	}
	code, _, _ := strings.Cut(string(r), " ")
	return slices.Contains(codes, code)
}

func (r reply) cut() bool { return len(r.text) < r.size }

// int is 0 for anything but an integer.
func (r reply) int() int64 {
	n, _ := strconv.ParseInt(r.text, 10, 64)
	return n
}

// field looks a name up in a map, which RESP2 sends as an array of names and values.
func (r reply) field(name string) reply {
	for i := 0; i+1 < len(r.items); i += 2 {
		if r.items[i].text == name {
			return r.items[i+1]
		}
	}
	return reply{null: true}
}
