package config

import (
	"fmt"
	"strings"
)

// String returns c as a configuration file, without its secrets.
func (c *Config) String() string {
	var b strings.Builder
	for _, o := range options {
		switch text := o.get(c); {
		case o.is(noEffect):
		case o.is(secret) && text != "":
			fmt.Fprintf(&b, "# %s is set, and not shown\n", o.name)
		case o.several && text != "":
			fmt.Fprintln(&b, o.name, text)
		default:
			fmt.Fprintln(&b, o.name, quote(text))
		}
	}
	return b.String()
}

// Help returns the options as --help lists them.
func Help() string {
	const indent, width = "        ", 80
	var b strings.Builder
	for _, s := range sections {
		if s.options[0].is(noEffect) {
			continue
		}
		fmt.Fprintf(&b, "\n%s:\n", s.title)
		for _, o := range s.options {
			fmt.Fprintf(&b, "  --%s %s\n", o.name, o.form)
			help := strings.ReplaceAll(o.help, "`", "")
			if o.initial != "" {
				help += " Default: " + o.initial
			}
			line := ""
			for _, word := range strings.Fields(help) {
				if len(indent+line+word) > width {
					fmt.Fprintln(&b, indent+strings.TrimSpace(line))
					line = ""
				}
				line += word + " "
			}
			fmt.Fprintln(&b, indent+strings.TrimSpace(line))
		}
	}
	return b.String()
}

// Reference returns the options as the Markdown tables of the reference page.
func Reference() string {
	code := func(s string) string {
		if s == "" {
			return ""
		}
		return "`" + strings.ReplaceAll(s, "|", `\|`) + "`"
	}
	var b strings.Builder
	for _, s := range sections {
		fmt.Fprintf(&b, "\n## %s\n\n", s.title)
		if s.options[0].is(noEffect) {
			b.WriteString("Redis's tools set these, so `CONFIG SET` takes them and `CONFIG GET` gives them back.\n")
			b.WriteString("`notify-keyspace-events` can be set only to the empty string.\n\n")
			for _, o := range s.options {
				fmt.Fprintln(&b, "-", strings.TrimSuffix(code(o.name)+", "+code(o.alias), ", "))
			}
			continue
		}
		b.WriteString("| option | value | default | live | meaning |\n| --- | --- | --- | --- | --- |\n")
		for _, o := range s.options {
			settable, help := "", o.help
			if o.is(live) {
				settable = "yes"
			}
			if o.alias != "" {
				help += " Also called " + code(o.alias) + "."
			}
			fmt.Fprintf(&b, "| %s | %s | %s | %s | %s |\n", code(o.name), code(o.form), code(o.initial), settable, help)
		}
	}
	b.WriteString("\n## Directives that stop the server\n\nGoing on without these would put data or access at risk.\n")
	b.WriteString("A value that asks for nothing, such as `cluster-enabled no`, gets only a warning.\n\n| directive | why |\n| --- | --- |\n")
	for _, f := range foreigners {
		if f.fatal {
			fmt.Fprintf(&b, "| %s | %s. |\n", strings.ReplaceAll(code(f.names), " ", "`, `"), f.reason)
		}
	}
	return b.String()
}
