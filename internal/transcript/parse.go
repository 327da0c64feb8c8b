// Package transcript reads and plays conversations between clients and a server, in the format that testdata/README.md
// describes. A case is played by one goroutine, against a server that nobody else is using.
package transcript

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// Case is one conversation, which starts on an empty server.
type Case struct {
	Name        string
	UnlikeRedis bool // redis-server would answer differently

	file  string
	steps []step
}

// step is one line. Its text is parsed only when it is played, once its keys have names.
type step struct {
	line int
	who  string // the connection, if the verb has one
	verb string
	text string
}

// Restarts reports whether the case needs a server that can be killed.
func (c Case) Restarts() bool {
	return slices.ContainsFunc(c.steps, func(s step) bool { return s.verb == "restart" })
}

// Load reads the cases of a file.
func Load(path string) ([]Case, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, string(text))
}

// Parse reads the cases of text. Errors, now and when a case is played, cite file.
func Parse(file, text string) ([]Case, error) {
	var cases []Case
	unlike := false
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		switch {
		case line == "" || line[0] == '#':
		case strings.HasPrefix(line, "== "):
			cases = append(cases, Case{Name: line[3:], UnlikeRedis: unlike, file: file})
		case line == "unlike redis" && len(cases) == 0:
			unlike = true
		case line == "unlike redis":
			cases[len(cases)-1].UnlikeRedis = true
		case len(cases) == 0:
			return nil, fmt.Errorf("%s:%d: a step before the first case", file, i+1)
		default:
			c := &cases[len(cases)-1]
			c.steps = append(c.steps, parseStep(i+1, line))
		}
	}
	return cases, nil
}

func parseStep(number int, line string) step {
	first, rest, _ := strings.Cut(line, " ")
	switch last := len(first) - 1; {
	case first == "sleep" || first == "restart":
		return step{line: number, verb: first, text: rest}
	case first[last] == '>' || first[last] == '<':
		return step{line: number, who: first[:last], verb: first[last:], text: rest}
	default:
		verb, text, _ := strings.Cut(rest, " ")
		return step{line: number, who: first, verb: verb, text: text}
	}
}
