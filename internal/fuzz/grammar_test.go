package fuzz

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"quern/internal/client"
)

// rule is a command or subcommand, as COMMAND DOCS describes it.
type rule struct {
	name      []string
	group     string
	arguments []client.Reply
}

func readRules(docs client.Reply) (rules []rule) {
	for pair := range slices.Chunk(sortedPairs(docs).Elems, 2) {
		name, doc := strings.Split(pair[0].Text, "|"), pair[1]
		rules = append(rules, rule{name, field(doc, "group").Text, field(doc, "arguments").Elems})
		rules = append(rules, readRules(field(doc, "subcommands"))...)
	}
	return rules
}

// vocabulary is what a word may be. A use is an argument's name, or for a key, its command's group.
type vocabulary struct {
	uses  string
	words []string
}

func words(text string) []string { return strings.Fields(text) }

var (
	integers = words(`0 1 2 3 -1 -2 1 2 5 10 63 64 100 129 -129 513 16384 65535 2147483647 -2147483648 4294967296
		9007199254740993 4611686018427387904 9223372036854775807 -9223372036854775807 -9223372036854775808 9223372036854775808 -0 01`)
	floats = words(`0 1 2 -1 0.5 0.001 1e-9 30 100 1e15 9223372036854775 1e308 -1e308 5e-324 1e4932 1e-4951 0x1p-2 inf -inf nan -0 1. 1800000001`)

	// The first is for any other use. The keys are those of the fixture.
	vocabularies = []vocabulary{
		{"", integers},
		{"list queue", words(`q q p p list long q:dead none`)},
		{"string bitmap", words(`text number bits none`)},
		{"hash", words(`hash bighash none`)},
		{"set", words(`set integers bigset none`)},
		{"sorted-set", words(`zset bigzset set none`)},
		{"stream", words(`stream bigstream none`)},
		{"generic transactions scripting server", words(`q p list long q:dead text number bits hash bighash set integers bigset zset bigzset stream bigstream none {q}x`)},
		{"element member field value pivot message arg name clientname", append(words(`a b c 1 2 -7 007 129 9223372036854775807 1.5 %65 %600 %1100 %9000 %17000 $0 $1`), "", "a\r\nb\x00\xff")},
		{"seconds timeout score increment weight unix-time unix-seconds", floats},
		{"milliseconds unix-milliseconds", append(words(`1 1000 1800000000000 1800000005000 9223370236854775807`), integers...)},
		{"min max", append(words(`- + [a (a [c ( [ (1 (inf (-inf -inf +inf -inf +inf`), floats...)},
		{"start stop end", append(words(`- + - + (1-1 (0-0 2-0 (18446744073709551615-18446744073709551615 [a (2 0 -1 0 -1`), integers...)},
		{"id last-id threshold", words(`* * $ + > 0 0-0 0-1 1 2 3 1-1 2-* 100 200-1 1800000000000-* 18446744073709551615-* 18446744073709551615-18446744073709551615 $0`)},
		{"pattern channel shardchannel", words(`* q q* [^a]* ?\ # *->a nosort list {q}*`)},
		{"db index1 index2 protover", words(`0 1 0 1 2 3 -1`)},
		{"type", words(`u1 i8 u8 i64 u63 u64 i0 list zset`)},
		{"offset", append(words(`#1 #9223372036854775807 131071 524287`), integers...)},
		{"receipt cursor sha1", words(`$0 $1 $2 $3 0`)},
		{"command section", words(`get lmpop sort zunionstore xread eval qtake all everything`)},
		{"script", []string{
			"return redis.call(unpack(ARGV))", "return {KEYS, ARGV, 1.5, true, false, {ok = ARGV[1]}, {err = ARGV[2]}}",
			"redis.setresp(3) return redis.pcall(unpack(ARGV))", "#!lua flags=no-writes,allow-oom\nreturn redis.pcall(unpack(ARGV))",
			"return {{double = tonumber(ARGV[1])}, {map = ARGV}, {set = KEYS}, {big_number = ARGV[1]}, {verbatim_string = {format = ARGV[1], string = ARGV[2]}}}",
			"redis.call('rpush', 'q', 'a') return redis.error_reply(ARGV[1])", "return cjson.encode(cmsgpack.unpack(ARGV[1]))",
		}},
	}
)

// author writes steps, and takes each decision from the next byte of its input.
type author struct {
	rules   []rule
	focus   []rule // commands that meet on the same few keys
	choices []byte
	group   string
	args    []string
}

// newAuthor scrambles the choices by the seed, so that one mutation can also write a wholly new script.
func newAuthor(rules []rule, seed uint32, choices []byte) *author {
	a := &author{rules: rules, choices: make([]byte, len(choices))}
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	for i := range choices {
		a.choices[i] = choices[i] ^ byte(random.Uint32())
	}
	groups := a.pick([]string{"queue", "queue list", "queue list generic", "string bitmap", "hash set", "sorted-set", "stream", "pubsub connection transactions"})
	a.focus = slices.DeleteFunc(slices.Clone(rules), func(r rule) bool { return !slices.Contains(words(groups), r.group) })
	return a
}

func (a *author) below(n int) int {
	if len(a.choices) == 0 {
		return 0
	}
	choice := int(a.choices[0])
	a.choices = a.choices[1:]
	return choice % n
}

func (a *author) pick(from []string) string { return from[a.below(len(from))] }

func (a *author) steps() [][]string {
	switch a.below(32) {
	case 1:
		return [][]string{{"@client", a.pick(words("0 1 2"))}}
	case 2:
		return [][]string{{"@skip", a.pick(words("1 1001 31000 700000"))}}
	case 3:
		return [][]string{words(a.pick([]string{"@checkpoint", "@checkpoint", "@restart", "@hangup", "HELLO 3", "HELLO 3", "RESET"}))}
	case 4:
		return [][]string{{"MULTI"}, a.command(), a.command(), {"EXEC"}}
	case 5:
		return [][]string{append([]string{"EVAL", a.pick(wordsFor("script")), "0"}, a.command()...)}
	}
	return [][]string{a.command()}
}

// command follows a rule, and sometimes then breaks it.
func (a *author) command() []string {
	rules := a.focus
	if a.below(3) == 0 {
		rules = a.rules
	}
	r := rules[(a.below(256)<<8|a.below(256))%len(rules)]
	a.group, a.args = r.group, slices.Clone(r.name)
	a.sequence(r.arguments)
	switch at := 1 + a.below(len(a.args)); a.below(16) {
	case 1:
		return a.args[:at]
	case 2:
		return slices.Insert(a.args, at, a.pick(a.args))
	case 3:
		return slices.Delete(a.args, at, min(at+1, len(a.args)))
	}
	return a.args
}

func (a *author) sequence(arguments []client.Reply) {
	count := -1 // the place of a numkeys
	for _, argument := range arguments {
		flags, start := field(argument, "flags").Strings(), len(a.args)
		if slices.Contains(flags, "optional") && a.below(2) == 0 {
			continue
		}
		for a.argument(argument); slices.Contains(flags, "multiple") && a.below(3) == 1; {
			a.argument(argument)
		}
		if field(argument, "name").Text == "numkeys" {
			count = start
		} else if count >= 0 && a.below(16) != 1 {
			a.args[count], count = strconv.Itoa(len(a.args)-start), -1
		}
	}
}

func (a *author) argument(argument client.Reply) {
	name, parts := field(argument, "name").Text, field(argument, "arguments").Elems
	switch field(argument, "type").Text {
	case "pure-token":
		a.args = append(a.args, field(argument, "token").Text)
	case "oneof":
		a.sequence(parts[a.below(len(parts)):][:1])
	case "block":
		a.sequence(parts)
	default:
		if slices.Contains(words("key key1 key2 newkey source destination processing"), name) {
			name = a.group
		}
		a.args = append(a.args, a.word(name))
	}
}

// word is mostly one that suits its use, but may be any other, or raw bytes.
func (a *author) word(use string) string {
	switch a.below(24) {
	case 1, 2:
		return a.pick(vocabularies[a.below(len(vocabularies))].words)
	case 3:
		n := a.below(12)
		raw := a.choices[:min(n, len(a.choices))]
		a.choices = a.choices[len(raw):]
		return string(raw)
	}
	return a.pick(wordsFor(use))
}

func wordsFor(use string) []string {
	i := slices.IndexFunc(vocabularies, func(v vocabulary) bool { return strings.Contains(" "+v.uses+" ", " "+use+" ") })
	return vocabularies[max(i, 0)].words
}
