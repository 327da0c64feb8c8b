package queue_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// commandForms has a weight and a form on each line. A word with | is a choice, a part in [ ] may be left out, and
// a word in lower case is drawn by generator.word. A form that starts with ~ may be left to wait.
const commandForms = `
30 LPUSH|RPUSH source job [ job job ] [ job ]
4  LPUSH|RPUSH|LPUSHX|RPUSHX name job
3  LINSERT list BEFORE|AFTER held job
3  LSET list index job
2  LTRIM list 0|1|2 -1|-2|-3|3
8  LREM list -2|-1|0|1|1|2 held
4  LPOP|RPOP name [ count ]
1  LMPOP 2 name name end [ COUNT count ]
1  BLPOP|BRPOP name name 0
1  LLEN name
1  LINDEX list index
1  LRANGE list index index
1  LPOS list held
14 LMOVE source processing end end
6  LMOVE list name end end
2  LMOVEM list list end end COUNT count OBO|BULK
2  RPOPLPUSH name name
8  LMOVEM name name end end [ COUNT|EXACTLY count OBO|BULK ]
1  ~ BLPOP|BRPOP source 0
1  ~ BLMPOP 0 1 source end COUNT count
3  ~ BLMOVE source processing end end 0
1  ~ BRPOPLPUSH name name 0
2  ~ BLMOVEM source name end end 0 COUNT|EXACTLY count OBO|BULK
2  ~ QTAKE 1 source processing end LEASE seconds BLOCK 0
4  ~ QPUSH source end job BLOCK 0 [ DELAY seconds ]
20 QTAKE 2 source source processing end [ COUNT count ] [ LEASE seconds ]
3  QTAKE 1 name name end LEASE seconds
6  QACK leased receipt [ receipt ]
3  QTOUCH leased receipt [ seconds ]
2  QTOUCH leased ELEMENT held [ seconds ]
8  QNACK leased receipt [ DELAY seconds ]
4  QNACK leased ELEMENT held [ DELAY 0|seconds ]
6  QPUSH source end job [ DELAY seconds ] [ UNIQUE x|y seconds ]
2  QPUSH name end job AT time
1  QPAUSE name
5  QRESUME name
4  QREDRIVE source [ COUNT count ]
5  QPOLICY SET pattern LEASE seconds [ MAXDELIVERIES 1|2|3 ] [ DEADLETTER q:graves ] [ MAXLEN 6|40|40 ]
1  QPOLICY SET pattern [ MAXDELIVERIES 2 ] [ DEADLETTER name ] [ MAXLEN count ]
1  QPOLICY DEL pattern
2  RENAME list name
1  COPY list name [ REPLACE ]
2  DEL name
1  SET name v
3  DEL string
4  PEXPIRE leased|name 0|millis|millis
1  PERSIST name
`

func names() []string {
	return []string{"q:a", "q:b", "other", "q:a:processing", "p1", "p2", "q:a:dead", "q:b:dead", "other:dead", "q:graves"}
}

// generator draws commands. It looks at the model, so that most of them find something to act on.
type generator struct {
	*rand.Rand
	model *model
	forms [][]string // each as often as its weight
	large bool       // some jobs fill a chunk
	key   string     // of the command being drawn
}

func newGenerator(seed uint64, m *model, large bool) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), model: m, large: large}
	for line := range strings.Lines(strings.TrimSpace(commandForms)) {
		words := strings.Fields(line)
		g.forms = append(g.forms, slices.Repeat([][]string{words[1:]}, number(words[0]))...)
	}
	return g
}

func (g *generator) pick(from ...string) string { return from[g.IntN(len(from))] }

func (g *generator) command() (args []string, mayWait bool) {
	g.key = ""
	skipping := false
	for _, word := range g.forms[g.IntN(len(g.forms))] {
		switch {
		case word == "~":
			mayWait = true
		case word == "[" || word == "]":
			skipping = word == "[" && g.IntN(2) == 0
		case !skipping:
			args = append(args, g.word(g.pick(strings.Split(word, "|")...)))
		}
	}
	return args, mayWait
}

// keyWhere draws the command's key, from those that pass a test if there are any.
func (g *generator) keyWhere(test func(name string) bool) string {
	if g.key == "" {
		g.key = g.pick(names()...)
		if fit := slices.DeleteFunc(names(), func(name string) bool { return !test(name) }); len(fit) > 0 {
			g.key = g.pick(fit...)
		}
	}
	return g.key
}

func (g *generator) word(kind string) string {
	m := g.model
	switch kind {
	case "name":
		return g.pick(names()...)
	case "source":
		return g.pick(names()[:3]...)
	case "processing":
		return g.pick(names()[3:6]...)
	case "pattern":
		return g.pick("q:a", "other", "q:a:processing", "p1", "q:*", "q:?", "q:b*", "*")
	case "list":
		return g.keyWhere(func(name string) bool { return m.list(name) != nil })
	case "leased":
		return g.keyWhere(func(name string) bool { return m.leasesIn(name) != nil })
	case "string":
		return g.keyWhere(m.isString)
	case "held":
		if jobs := m.list(g.key); jobs != nil {
			return jobs[g.IntN(len(jobs))].value
		}
		return g.word("job")
	case "receipt":
		if leases := m.leasesIn(g.key); leases != nil && g.IntN(5) > 0 {
			return leases[g.IntN(len(leases))].receipt()
		}
		return (&lease{number: m.leases - g.IntN(20)}).receipt() // most likely spent, or another list's
	case "job":
		if g.large && g.IntN(2) == 0 {
			return strings.Repeat(g.pick("x", "y", "z"), 3000<<g.IntN(5))
		}
		return g.pick("a", "a", "b", "", "7", "-300", fmt.Sprint("job", g.IntN(1000)), fmt.Sprint(g.Int64()))
	case "end":
		return g.pick("LEFT", "RIGHT")
	case "index":
		return fmt.Sprint(g.IntN(12) - 6)
	case "count":
		return fmt.Sprint(1 + g.IntN(4))
	case "millis":
		return fmt.Sprint(1 + g.IntN(1500))
	case "seconds":
		return fmt.Sprintf("%.3f", float64(1+g.IntN(3000))/1000)
	case "time":
		return fmt.Sprintf("%.3f", float64(m.now-500+g.Int64N(3000))/1000)
	}
	return kind
}
