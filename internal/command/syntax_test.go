package command

import (
	"strings"
	"testing"
)

// outline writes arguments with their structure spelt out.
func outline(arguments []argument) string {
	var parts []string
	for _, a := range arguments {
		text := a.name
		if a.token != "" {
			text = a.token
		} else if a.parts != nil {
			text = a.kind + "(" + outline(a.parts) + ")"
		}
		if a.multiple {
			text += "+"
		}
		if a.optional {
			text += "?"
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, " ")
}

func TestSyntaxBecomesTheArgumentsOfCommandDocs(t *testing.T) {
	for syntax, want := range map[string]string{
		"":                                        "",
		"key [key ...] timeout":                   "key+ timeout",
		"[name ...]":                              "name+?",
		"key field value [field value ...]":       "key block(field value)+",
		"a b LEFT|RIGHT [COUNT count]":            "a b oneof(LEFT RIGHT) block(COUNT count)?",
		"[EX seconds|PX millis|KEEPTTL] [GET]":    "oneof(block(EX seconds) block(PX millis) KEEPTTL)? GET?",
		"[DELAY s | AT time]":                     "oneof(block(DELAY s) block(AT time))?",
		"[MAXLEN|MINID [=|~] n] *|id":             "block(oneof(MAXLEN MINID) oneof(= ~)? n)? oneof(* id)",
		"[GET pattern [GET pattern ...]] [a [b]]": "block(GET pattern)+? block(a b?)?",
	} {
		if got := outline(parseSyntax(syntax)); got != want {
			t.Errorf("%s:\n got %s\nwant %s", syntax, got, want)
		}
	}
}
