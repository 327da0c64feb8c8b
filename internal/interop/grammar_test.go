//go:build interop

package interop

import (
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"quern/internal/transcript"
)

// grammar is a file of testdata/random, whose README gives the syntax.
type grammar struct {
	name  string
	terms map[string]phrase
	lines []line
}

type line struct {
	phrase  phrase
	compare string // the word after =>
}

// phrase appends a draw of itself to words, which are written as in a transcript.
type phrase func(rng *rand.Rand, words []string) []string

var (
	token    = regexp.MustCompile(`"(?:\\.|[^"\\])*"(?:\*\d+)?|\.\.\.\d*|[()\[\]|]|(?:[^\s()\[\]|.]|\.\.?[^\s()\[\]|.])+`)
	interval = regexp.MustCompile(`^(.*?)(-?\d+)\.\.(-?\d+)$`)
)

func loadGrammars(t *testing.T) []grammar {
	t.Helper()
	shared := loadGrammar(t, "testdata/random/terms", nil)
	files, err := filepath.Glob("testdata/random/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatalf("no grammars: %v", err)
	}
	var grammars []grammar
	for _, file := range files {
		grammars = append(grammars, loadGrammar(t, file, shared.terms))
	}
	return grammars
}

func loadGrammar(t *testing.T, file string, shared map[string]phrase) grammar {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	g := grammar{name: strings.TrimSuffix(filepath.Base(file), ".txt"), terms: map[string]phrase{}}
	maps.Copy(g.terms, shared)
	var used []string
	for source := range strings.Lines(string(text)) {
		source, compare, _ := strings.Cut(strings.TrimSpace(source), " => ")
		if source == "" || source[0] == '#' {
			continue
		}
		name, body, defines := strings.Cut(source, " = ")
		if !defines {
			body = source
		}
		p := parser{tokens: token.FindAllString(body, -1), terms: g.terms}
		parsed := p.sequence(false)
		if len(p.tokens) > 0 || p.unclosed {
			t.Fatalf("%s: unbalanced brackets in %s", file, source)
		}
		if used = append(used, p.used...); defines {
			g.terms[name] = parsed
		} else {
			g.lines = append(g.lines, line{parsed, compare})
		}
	}
	for _, name := range used {
		if g.terms[name] == nil {
			t.Fatalf("%s: <%s> is not defined", file, name)
		}
	}
	return g
}

// draw returns the commands of one random line, and how to compare their replies.
func (g grammar) draw(t *testing.T, rng *rand.Rand) (commands [][]string, compare string) {
	t.Helper()
	l := g.lines[rng.IntN(len(g.lines))]
	commands, err := transcript.Commands(strings.Join(l.phrase(rng, nil), " "))
	if err != nil {
		t.Fatalf("%s: %v", g.name, err)
	}
	return commands, l.compare
}

type parser struct {
	tokens   []string
	terms    map[string]phrase
	used     []string
	unclosed bool
}

func (p *parser) accept(tok string) bool {
	ok := len(p.tokens) > 0 && p.tokens[0] == tok
	if ok {
		p.tokens = p.tokens[1:]
	}
	return ok
}

// sequence parses up to a closing bracket. Directly inside parentheses a bar ends it; elsewhere a bar joins two items.
func (p *parser) sequence(inParentheses bool) phrase {
	var items []phrase
	for len(p.tokens) > 0 && !slices.Contains([]string{")", "]", "|"}, p.tokens[0]) {
		options := []phrase{p.item()}
		for !inParentheses && len(p.tokens) > 1 && p.accept("|") {
			options = append(options, p.item())
		}
		items = append(items, oneOf(options))
	}
	return func(rng *rand.Rand, words []string) []string {
		for _, item := range items {
			words = item(rng, words)
		}
		return words
	}
}

func oneOf(options []phrase) phrase {
	return func(rng *rand.Rand, words []string) []string { return options[rng.IntN(len(options))](rng, words) }
}

func (p *parser) item() phrase {
	once := p.atom()
	if len(p.tokens) == 0 || !strings.HasPrefix(p.tokens[0], "...") {
		return once
	}
	most, err := strconv.Atoi(p.tokens[0][3:])
	if err != nil {
		most = 4
	}
	p.tokens = p.tokens[1:]
	return func(rng *rand.Rand, words []string) []string {
		for range 1 + rng.IntN(most) {
			words = once(rng, words)
		}
		return words
	}
}

func (p *parser) atom() phrase {
	tok := p.tokens[0]
	p.tokens = p.tokens[1:]
	switch bounds := interval.FindStringSubmatch(tok); {
	case tok == "(":
		options := []phrase{p.sequence(true)}
		for p.accept("|") {
			options = append(options, p.sequence(true))
		}
		p.unclosed = p.unclosed || !p.accept(")")
		return oneOf(options)
	case tok == "[":
		present := p.sequence(false)
		p.unclosed = p.unclosed || !p.accept("]")
		return oneOf([]phrase{present, func(_ *rand.Rand, words []string) []string { return words }})
	case tok == "<same>":
		return func(_ *rand.Rand, words []string) []string { return append(words, words[1]) }
	case tok[0] == '<':
		name := strings.Trim(tok, "<>")
		p.used = append(p.used, name)
		return func(rng *rand.Rand, words []string) []string { return p.terms[name](rng, words) }
	case bounds != nil:
		low, _ := strconv.Atoi(bounds[2]) // The regexp has matched digits.
		high, _ := strconv.Atoi(bounds[3])
		return func(rng *rand.Rand, words []string) []string {
			return append(words, bounds[1]+strconv.Itoa(low+rng.IntN(high-low+1)))
		}
	default:
		return func(_ *rand.Rand, words []string) []string { return append(words, tok) }
	}
}
