package command

import (
	"slices"
	"strings"
)

// An argument is a part of a command's syntax, in the shape that COMMAND DOCS
// gives it and from which redis-cli builds its hints.
type argument struct {
	name, kind, token  string
	optional, multiple bool
	parts              []argument
}

// parseSyntax reads a row's syntax: [optional], <grouped>, this|that, repeated ...
func parseSyntax(syntax string) []argument {
	words := strings.Fields(strings.NewReplacer("[", " [ ", "]", " ] ", "<", " < ", ">", " > ", " | ", " || ", "...", " ... ").Replace(syntax))
	return parseGroup(&words)
}

// parseGroup consumes words up to a closing bracket. A bar with spaces divides
// the whole group; without them, it divides one word, except that in brackets
// "EX seconds|PX milliseconds" reads as it was meant.
func parseGroup(words *[]string) []argument {
	var choices, run []argument
	divide := func() { choices, run = append(choices, block(run)), nil }
	for len(*words) > 0 {
		word := (*words)[0]
		*words = (*words)[1:]
		if word == "]" || word == ">" {
			break
		}
		switch left, right, barred := strings.Cut(word, "|"); {
		case word == "[" || word == "<":
			inner := block(parseGroup(words))
			inner.optional = word == "["
			run = appendOrRepeat(run, inner)
		case word == "...":
			run = []argument{block(run)}
			run[0].multiple = true
		case word == "||":
			divide()
		case barred && isToken(right[:min(1, len(right))]) && (!isToken(left) || len(choices) > 0):
			run = append(run, leaf(left))
			divide()
			*words = slices.Insert(*words, 0, right)
		default:
			run = append(run, leaf(word))
		}
	}
	if choices == nil {
		return run
	}
	divide()
	return []argument{{name: "choice", kind: "oneof", parts: choices}}
}

// appendOrRepeat turns "key [key ...]" into one repeated argument.
func appendOrRepeat(run []argument, next argument) []argument {
	repeated := next.parts
	if next.kind != "block" {
		repeated = []argument{next}
	}
	at := len(run) - len(repeated)
	if next.multiple && at >= 0 && slices.EqualFunc(run[at:], repeated, func(a, b argument) bool { return a.name == b.name }) {
		run, next.optional = run[:at], false
	}
	return append(run, next)
}

func isToken(word string) bool { return word != "" && word == strings.ToUpper(word) }

func leaf(word string) argument {
	switch {
	case strings.Contains(word, "|"):
		choice := argument{name: "choice", kind: "oneof"}
		for alternative := range strings.SplitSeq(word, "|") {
			choice.parts = append(choice.parts, leaf(alternative))
		}
		return choice
	case isToken(word):
		return argument{name: strings.ToLower(word), kind: "pure-token", token: word}
	case word == "key":
		return argument{name: word, kind: "key"}
	}
	return argument{name: word, kind: "string"}
}

func block(parts []argument) argument {
	if len(parts) == 1 && !parts[0].optional {
		return parts[0]
	}
	return argument{name: "group", kind: "block", parts: parts}
}

func (c *Call) replyArguments(arguments []argument) {
	r := &c.Reply
	r.BulkString("arguments")
	r.Array(len(arguments))
	for _, a := range arguments {
		var flags []string
		if a.optional {
			flags = append(flags, "optional")
		}
		if a.multiple {
			flags = append(flags, "multiple")
		}
		r.Map(2 + min(1, len(a.token)) + min(1, len(flags)) + min(1, len(a.parts)))
		r.TextField("name", a.name)
		r.TextField("type", a.kind)
		if a.token != "" {
			r.TextField("token", a.token)
		}
		if len(flags) > 0 {
			r.BulkString("flags")
			r.Flags(flags...)
		}
		if len(a.parts) > 0 {
			c.replyArguments(a.parts)
		}
	}
}
