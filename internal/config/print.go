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
