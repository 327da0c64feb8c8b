package command

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"quern/internal/config"
)

var update = flag.Bool("update", false, "rewrite the generated parts of the reference pages")

func TestTheReferencePagesAreCurrent(t *testing.T) {
	const marker = "<!-- The rest is written by `make docs`. -->\n"
	for path, want := range map[string]string{"../../docs/commands.md": reference(), "../../docs/configuration.md": config.Reference()} {
		page, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		introduction, got, found := strings.Cut(string(page), marker)
		switch {
		case !found:
			t.Errorf("%s lacks the line %s", path, marker)
		case *update:
			if err := os.WriteFile(path, []byte(introduction+marker+want), 0o644); err != nil {
				t.Error(err)
			}
		case got != want:
			t.Errorf("%s is out of date; run make docs\n%s", path, cmp.Diff(got, want))
		}
	}
}

func reference() string {
	code := func(name, syntax string) string {
		name = strings.ToUpper(strings.ReplaceAll(name, "|", " "))
		return "`" + strings.ReplaceAll(strings.TrimSpace(name+" "+syntax), "|", `\|`) + "`"
	}
	var b strings.Builder
	rows := newTable().all
	for _, group := range slices.Sorted(maps.Keys(families())) {
		fmt.Fprintf(&b, "\n## %s%s\n\n| command | what it does |\n| --- | --- |\n", strings.ToUpper(group[:1]), strings.ReplaceAll(group[1:], "-", " "))
		for _, cmd := range rows {
			if cmd.group != group || cmd.run == nil || strings.HasSuffix(cmd.name, "|help") {
				continue
			}
			summary := cmd.summary
			if cmd.replacedBy != "" {
				summary += " Deprecated: use " + cmd.replacedBy + "."
			}
			fmt.Fprintf(&b, "| %s | %s |\n", code(cmd.name, cmd.syntax), summary)
		}
	}
	b.WriteString("\n## Left out\n\nEach of these answers `ERR unsupported command`, with the reason.\n\n| commands | reason |\n| --- | --- |\n")
	for _, o := range omissions {
		var names []string
		for name := range strings.FieldsSeq(o.names) {
			names = append(names, code(name, ""))
		}
		fmt.Fprintf(&b, "| %s | %s |\n", strings.Join(names, ", "), o.reason)
	}
	return b.String()
}

func TestEveryRowIsDescribedAndNoneIsListedAsLeftOut(t *testing.T) {
	for _, cmd := range newTable().all {
		if cmd.summary == "" || cmd.run != nil && cmd.syntax == "" && max(cmd.arity, -cmd.arity) > 1+strings.Count(cmd.name, "|") {
			t.Errorf("%s lacks a summary or a syntax", cmd.name)
		}
		if omitted("", []byte(cmd.name)) != nil {
			t.Errorf("%s has a row, and is listed as left out", cmd.name)
		}
	}
}
