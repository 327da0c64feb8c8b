package transcript

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quern/internal/client"
)

// pattern is an expected reply.
type pattern struct {
	source  string
	matches matcher
}

type matcher func(client.Reply) bool

// reply consumes the rest of the line as a pattern.
func (s *scanner) reply() pattern {
	p := pattern{source: s.rest}
	if !s.accept("closed") {
		p.matches = s.matcher("")
	}
	if s.rest != "" {
		s.fail(errors.New("text after the reply"))
	}
	return p
}

// matcher consumes one reply, in which unquoted text ends at any of the bytes in stops.
func (s *scanner) matcher(stops string) matcher {
	switch {
	case s.accept("nil-array"):
		return ofKind(client.NilArray)
	case s.accept("nil"):
		return ofKind(client.Nil)
	case s.accept("null"):
		return ofKind(client.Null)
	case s.accept("["):
		return s.aggregate(client.Array, "]", 0)
	case s.accept(">["):
		return s.aggregate(client.Push, "]", 0)
	case s.accept("~["):
		return s.aggregate(client.Set, "]", 1)
	case s.accept("unordered ["):
		return s.aggregate(client.Array, "]", 1)
	case s.accept("pairs ["):
		return s.aggregate(client.Array, "]", 2)
	case s.accept("{"):
		return s.aggregate(client.Map, "}", 2)
	case s.accept("*"):
		return func(client.Reply) bool { return true }
	case s.accept("?"):
		name := s.until(stops)
		return func(r client.Reply) bool { s.captured[name] = r.Text; return r.Kind != client.Error }
	case s.accept("$"):
		name := s.until(stops)
		return func(r client.Reply) bool { text, ok := s.captured[name]; return ok && r.Text == text }
	case s.accept("/"):
		return s.regexp()
	case s.accept(":"):
		return s.integer(stops)
	case strings.HasPrefix(s.rest, `"`):
		return s.scalar(client.Bulk, stops)
	}
	for _, kind := range []client.Kind{client.Status, client.Error, client.Double, client.Bool, client.BigInt, client.Verbatim} {
		if s.accept(string(rune(kind))) {
			return s.scalar(kind, stops)
		}
	}
	s.fail(errors.New("expected a reply"))
	return nil
}

func ofKind(kind client.Kind) matcher { return func(r client.Reply) bool { return r.Kind == kind } }

func (s *scanner) scalar(kind client.Kind, stops string) matcher {
	var text string
	var open bool
	if strings.HasPrefix(s.rest, `"`) {
		text = s.quoted()
		open = s.accept("...")
	} else {
		text, open = strings.CutSuffix(s.until(stops), "...")
	}
	return func(r client.Reply) bool {
		return r.Kind == kind && (r.Text == text || open && strings.HasPrefix(r.Text, text))
	}
}

func (s *scanner) integer(stops string) matcher {
	from, to, isRange := strings.Cut(s.until(stops), "..")
	if !isRange {
		to = from
	}
	low, errLow := strconv.ParseInt(from, 10, 64)
	high, errHigh := strconv.ParseInt(to, 10, 64)
	if errLow != nil || errHigh != nil {
		s.fail(errors.New("malformed integer"))
	}
	return func(r client.Reply) bool { return r.Kind == client.Int && low <= r.Int && r.Int <= high }
}

func (s *scanner) regexp() matcher {
	re, err := regexp.Compile(s.until("/"))
	if err != nil {
		s.fail(err)
	}
	s.expect("/")
	return func(r client.Reply) bool { return re.MatchString(r.Text) }
}

// aggregate consumes elements up to end. They match in any order in groups of the given size, or with 0 in order.
func (s *scanner) aggregate(kind client.Kind, end string, group int) matcher {
	var elems []matcher
	open := false
	for s.err == nil && !s.accept(end) {
		isValue := kind == client.Map && len(elems)%2 == 1
		if isValue {
			s.expect(":")
		} else if len(elems) > 0 {
			s.expect(",")
		}
		s.skipSpaces()
		if open = s.accept("..."); open {
			s.expect(end)
			break
		}
		stops := "," + end
		if kind == client.Map && !isValue {
			stops = ":"
		}
		elems = append(elems, s.matcher(stops))
	}
	if group > 0 && len(elems)%group != 0 {
		s.fail(errors.New("half a pair"))
	}
	return func(r client.Reply) bool {
		if r.Kind != kind || len(r.Elems) < len(elems) || !open && len(r.Elems) > len(elems) {
			return false
		}
		if group == 0 {
			return inOrder(elems, r.Elems[:len(elems)])
		}
		return inAnyOrder(elems, r.Elems, group)
	}
}

func inOrder(want []matcher, got []client.Reply) bool {
	return slices.EqualFunc(want, got, func(m matcher, r client.Reply) bool { return m(r) })
}

// inAnyOrder gives each wanted group the first free group that it matches, so wildcards belong last.
func inAnyOrder(want []matcher, got []client.Reply, group int) bool {
	free := slices.Collect(slices.Chunk(got, group))
	for wanted := range slices.Chunk(want, group) {
		i := slices.IndexFunc(free, func(g []client.Reply) bool { return inOrder(wanted, g) })
		if i < 0 {
			return false
		}
		free = slices.Delete(free, i, i+1)
	}
	return true
}
