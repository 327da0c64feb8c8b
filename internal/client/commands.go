package client

import (
	"slices"
	"strings"
)

// Command is a row of the server's command table.
type Command struct {
	Name  string // in upper case
	Flags []string
}

// Is reports whether the command has a flag, such as "write".
func (c Command) Is(flag string) bool { return slices.Contains(c.Flags, flag) }

// Commands reads the server's command table.
func (s *Session) Commands() []Command {
	s.tb.Helper()
	var table []Command
	for _, row := range s.Call("COMMAND").Elems {
		table = append(table, Command{Name: strings.ToUpper(row.Elems[0].Text), Flags: row.Elems[2].Strings()})
	}
	return table
}
